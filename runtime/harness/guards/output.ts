// Gives console and stream output to the test that wrote it.
import { intercept, type Patchable, whenLoaded } from "../../host/intercept.ts";
import { Buffer, builtin, nextTick, process, Promise, TextDecoder } from "../../host/originals.ts";
import { deno, runtimeName } from "../../host/platform.ts";
import { send } from "../channel.ts";
import { currentTest } from "../scheduler/owner.ts";
import type { Session } from "../scheduler/session.ts";

type Stream = "stdout" | "stderr";

const streams: Stream[] = ["stdout", "stderr"];
const largestMessage = 1 << 18;
let session: Session | undefined;
/** Decoders keep the start of a character that is split between two writes. */
const decoders: Partial<Record<Stream, InstanceType<typeof TextDecoder>>> = {};

/** How often anything has been printed. */
export let outputCount = 0;

function decode(stream: Stream, data: string | NodeJS.ArrayBufferView): string {
  if (typeof data === "string") return data;
  decoders[stream] ??= new TextDecoder("utf-8", { ignoreBOM: true });
  return decoders[stream].decode(data as Uint8Array, { stream: true });
}

export function forgetOutput(): void {
  for (const stream of streams) delete decoders[stream];
}

function emit(stream: Stream, data: string | NodeJS.ArrayBufferView): void {
  const text = decode(stream, data);
  outputCount++;
  const test = currentTest();
  if (stream === "stdout" && test?.captureStdout) return test.captureStdout(text);
  const Test = session!.speaker?.() ?? (test?.state.phase === "ended" ? undefined : test?.name);
  for (let start = 0; start < text.length;) {
    const splitsPair = /[\ud800-\udbff]/.test(text[start + largestMessage - 1] ?? "");
    const end = start + largestMessage + (splitsPair ? 1 : 0);
    send({ Action: "output", Test, Output: text.slice(start, end) });
    start = end;
  }
}

export function captureOutput(given: Session): void {
  const isInstalled = session !== undefined;
  session = given;
  if (isInstalled) return;
  for (const stream of streams) captureProcessStream(stream);
  // Node's console writes to those streams. The others write natively.
  if (runtimeName !== "node") captureConsole();
  if (deno) for (const stream of streams) captureDenoStream(stream);
  whenLoaded("fs", (fs) =>
    intercept(fs, "writeSync", (call, args) => {
      const [descriptor, data] = args;
      if ((descriptor !== 1 && descriptor !== 2) || args.length > 2) return call(args);
      emit(streams[descriptor - 1]!, data);
      return Buffer.byteLength(data);
    }),
  );
}

function captureProcessStream(name: Stream): void {
  const descriptor = Object.getOwnPropertyDescriptor(process, name)!;
  let stream: NodeJS.WriteStream | undefined;
  Object.defineProperty(process, name, {
    configurable: true,
    enumerable: true,
    get() {
      // Opening a stream takes milliseconds, so it waits until a test uses it.
      stream ??= redirect(name, descriptor.get?.call(process) ?? descriptor.value);
      return stream;
    },
    set(replacement: NodeJS.WriteStream) {
      stream = replacement;
    },
  });
}

function redirect(name: Stream, stream: NodeJS.WriteStream): NodeJS.WriteStream {
  const callbackIn = (args: unknown[]): (() => void) | undefined =>
    args.find((arg) => typeof arg === "function") as (() => void) | undefined;
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    const [encoding] = rest;
    const isEncoded = typeof chunk === "string" && typeof encoding === "string" && !/^(utf-?8)?$/i.test(encoding);
    emit(name, isEncoded ? Buffer.from(chunk, encoding as BufferEncoding) : chunk);
    const callback = callbackIn(rest);
    if (callback) nextTick(callback, null);
    return true;
  };
  // A test that closes the stream would close our channel with it.
  stream.end = (...args: unknown[]): NodeJS.WriteStream => {
    const chunk = typeof args[0] === "function" ? undefined : (args[0] as string | undefined);
    stream.write(chunk ?? "", callbackIn(args));
    nextTick(() => stream.emit("finish"));
    return stream;
  };
  return stream;
}

const consoleMethods =
  "log info debug warn error trace dir dirxml table assert count countReset group groupCollapsed groupEnd time timeLog timeEnd";

function captureConsole(): void {
  let replacement: Patchable | undefined;
  for (const method of consoleMethods.split(" ")) {
    (console as Patchable)[method] = (...args: unknown[]): void => {
      replacement ??= newConsole();
      replacement[method](...args);
    };
  }
}

function newConsole(): Console {
  const [stdout, stderr] = streams.map((name) => {
    const stream = new (builtin("stream").Writable)();
    stream.write = (text: string): boolean => {
      emit(name, text);
      return true;
    };
    return stream;
  });
  return new (builtin("console").Console)({ stdout: stdout!, stderr, colorMode: false, ignoreErrors: false });
}

function captureDenoStream(name: Stream): void {
  const stream = deno![name] as Patchable;
  const write = (data: Uint8Array): number => {
    emit(name, data);
    return data.byteLength;
  };
  stream.writeSync = write;
  stream.write = (data: Uint8Array) => Promise.resolve(write(data));
}
