// Messages share stdout with whatever tests and their children print. A frame starts with a token that only
// this run knows, and is small enough to be written atomically, so nothing can forge one or land inside it.
import { Buffer, parseJson, stringifyJson } from "../host/originals.ts";

const atomicWriteSize = 4096;
const payloadSize = atomicWriteSize - 96;
const recordSeparator = 0x1e;
const newline = 0x0a;
const continued = "+";
const final = ".";

export function encodeFrames(token: string, message: object): (string | Uint8Array)[] {
  const json = stringifyJson(message);
  if (json.length * 3 <= payloadSize) return [`\x1e${token}${final}${json}\n`];
  const bytes = Buffer.from(json);
  const frames: Uint8Array[] = [];
  for (let start = 0; start < bytes.length; start += payloadSize) {
    const head = `\x1e${token}${start + payloadSize < bytes.length ? continued : final}`;
    frames.push(Buffer.concat([Buffer.from(head), bytes.subarray(start, start + payloadSize), Buffer.of(newline)]));
  }
  return frames;
}

export interface FrameHandler<Message> {
  message(message: Message): void;
  /** Bytes between frames. */
  raw(bytes: Buffer): void;
  damaged(): void;
}

export class FrameDecoder<Message> {
  readonly #marker: Buffer;
  readonly #handler: FrameHandler<Message>;
  #pending: Buffer = Buffer.alloc(0);
  #pieces: Buffer[] = [];

  constructor(token: string, handler: FrameHandler<Message>) {
    this.#marker = Buffer.from(`\x1e${token}`);
    this.#handler = handler;
  }

  push(chunk: Buffer): void {
    const data = this.#pending.length > 0 ? Buffer.concat([this.#pending, chunk]) : chunk;
    let position = 0;
    for (;;) {
      const start = data.indexOf(this.#marker, position);
      const rawEnd = start >= 0 ? start : this.#startOfPartialMarker(data, position);
      if (rawEnd > position) this.#handler.raw(data.subarray(position, rawEnd));
      position = rawEnd;
      const end = start < 0 ? -1 : data.indexOf(newline, start);
      if (end < 0) break;
      this.#takeFrame(data, start + this.#marker.length, end);
      position = end + 1;
    }
    this.#pending = data.subarray(position);
  }

  /** Gives up what was held back as a possible marker. A frame that was cut short is dropped. */
  end(): void {
    if (this.#pending.length > 0 && this.#pending.length < this.#marker.length) this.#handler.raw(this.#pending);
    this.#pending = Buffer.alloc(0);
  }

  #startOfPartialMarker(data: Buffer, from: number): number {
    const tailStart = Math.max(from, data.length - this.#marker.length + 1);
    const index = data.subarray(tailStart).lastIndexOf(recordSeparator);
    if (index < 0) return data.length;
    const tail = data.subarray(tailStart + index);
    return tail.equals(this.#marker.subarray(0, tail.length)) ? tailStart + index : data.length;
  }

  #takeFrame(data: Buffer, start: number, end: number): void {
    if (data[start] === continued.charCodeAt(0)) {
      this.#pieces.push(data.subarray(start + 1, end));
      return;
    }
    const json =
      this.#pieces.length === 0
        ? data.toString("utf8", start + 1, end)
        : Buffer.concat([...this.#pieces.splice(0), data.subarray(start + 1, end)]).toString();
    let message: Message;
    try {
      message = parseJson(json) as Message;
    } catch {
      this.#handler.damaged();
      return;
    }
    this.#handler.message(message);
  }
}
