import assert from "node:assert/strict";
import fc from "fast-check";
import type { F } from "tsgo/testing";
import { encodeFrames, FrameDecoder } from "./frames.ts";

const token = "tsgo123";
const framesOf = (message: object) => encodeFrames(token, message).map((frame) => Buffer.from(frame));

function decode(chunks: Buffer[]) {
  const messages: unknown[] = [];
  const raw: Buffer[] = [];
  let damaged = 0;
  const decoder = new FrameDecoder(token, {
    message: (message) => messages.push(message),
    raw: (bytes) => raw.push(bytes),
    damaged: () => damaged++,
  });
  for (const chunk of chunks) decoder.push(chunk);
  decoder.end();
  return { messages, raw: Buffer.concat(raw).toString("latin1"), damaged };
}

function cutAt(bytes: Buffer, places: number[]): Buffer[] {
  const ends = [...places.map((place) => place % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  return ends.map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end));
}

export function TestMessagesAndNoiseComeApartHoweverTheyAreCut(): void {
  const text = fc.tuple(fc.string({ unit: "binary" }), fc.constantFrom(1, 1, 900)).map(([unit, n]) => unit.repeat(n));
  const noise = fc.string({ unit: fc.constantFrom("\x1e", "\x1etsgo12", "\x1eother.{}\n", "\n", "\xff", "x") });
  const property = fc.property(fc.array(text), noise, fc.array(fc.nat()), (texts, between, places) => {
    const messages = texts.map((Output) => ({ Output }));
    const frames = messages.flatMap(framesOf);
    const stream = Buffer.concat(frames.flatMap((frame) => [frame, Buffer.from(between, "latin1")]));
    assert.deepEqual(decode(cutAt(stream, places)), { messages, raw: between.repeat(frames.length), damaged: 0 });
  });
  fc.assert(property, { seed: 8, numRuns: 200 });
}

export function TestAFrameFitsOneAtomicWrite(): void {
  for (const length of [1300, 1400, 100_000])
    for (const frame of framesOf({ Output: "語".repeat(length) })) assert.ok(frame.length <= 4096);
}

export function TestAFrameThatIsCutShortIsDropped(): void {
  const [frame] = framesOf({ Action: "pass" });
  assert.deepEqual(decode([frame!.subarray(0, -1)]), { messages: [], raw: "", damaged: 0 });
}

export function TestDamageIsReported(): void {
  const decoded = decode([Buffer.from(`\x1e${token}.{"Act\n`), ...framesOf({ next: true })]);
  assert.deepEqual(decoded, { messages: [{ next: true }], raw: "", damaged: 1 });
}

export function FuzzFrames(f: F): void {
  f.add(Uint8Array.of(0x1e, 0x74, 0x0a), "text", 3);
  f.fuzz((t, noise: Uint8Array, text: string, size: number) => {
    // A test cannot know the token.
    const token = "unguessable";
    if (Buffer.from(noise).includes(token)) t.skip();
    const frames = encodeFrames(token, { text }).map((frame) => Buffer.from(frame));
    const stream = Buffer.concat([noise, ...frames, noise]);
    const messages: unknown[] = [];
    const raw: Buffer[] = [];
    const decoder = new FrameDecoder(token, {
      message: (message) => messages.push(message),
      raw: (bytes) => raw.push(bytes),
      damaged: t.fail,
    });
    const step = size >= 1 ? Math.floor(size) : 1;
    for (let start = 0; start < stream.length; start += step) decoder.push(stream.subarray(start, start + step));
    decoder.end();
    assert.deepEqual([messages, Buffer.concat(raw)], [[{ text }], Buffer.concat([noise, noise])]);
  });
}
