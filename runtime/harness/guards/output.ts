// Gives console and stream output to the test that wrote it.
import { intercept, type Patchable, whenLoaded } from "../../host/intercept.ts";
import { Buffer, builtin, nextTick, process, Promise, TextDecoder } from "../../host/originals.ts";
import { deno, runtimeName } from "../../host/platform.ts";
import { send } from "../channel.ts";
import { currentTest } from "../scheduler/owner.ts";

type Stream = "stdout" | "stderr";

const streams: Stream[] = ["stdout", "stderr"];
const largestMessage = 1 << 18;
/** Decoders keep the start of a character that is split between two writes. */
const decoders: Partial<Record<Stream, InstanceType<typeof TextDecoder>>> = {};

function emit(stream: Stream, data: string | NodeJS.ArrayBufferView): void {
  const text =
    typeof data === "string"
      ? data
      : (decoders[stream] ??= new TextDecoder("utf-8", { ignoreBOM: true })).decode(data as Uint8Array, {
          stream: true,
        });
  const test = currentTest();
  if (stream === "stdout" && test?.captureStdout) return test.captureStdout(text);
  const Test = test?.phase === "ended" ? undefined : test?.name;
  for (let start = 0; start < text.length;) {
    const splitsPair = /[\ud800-\udbff]/.test(text[start + largestMessage - 1] ?? "");
    const end = start + largestMessage + (splitsPair ? 1 : 0);
    send({ Action: "output", Test, Output: text.slice(start, end) });
    start = end;
  }
}

export function captureOutput(): void {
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
  // Opening a stream takes milliseconds, so it waits until a test uses it.
  const open = (): NodeJS.WriteStream => {
    const opened = (descriptor.get?.call(process) ?? descriptor.value) as NodeJS.WriteStream;
    opened.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const encoding =
        typeof rest[0] === "string" && !/^utf-?8$/i.test(rest[0]) ? (rest[0] as BufferEncoding) : undefined;
      emit(name, typeof chunk === "string" && encoding ? Buffer.from(chunk, encoding) : chunk);
      const callback = rest.find((arg) => typeof arg === "function");
      if (callback) nextTick(callback as () => void);
      return true;
    };
    // A test that closes the stream would close our channel with it.
    opened.end = (...args: unknown[]): NodeJS.WriteStream => {
      opened.write(
        typeof args[0] === "function" ? "" : ((args[0] as string) ?? ""),
        args.find((arg) => typeof arg === "function") as () => void,
      );
      nextTick(() => opened.emit("finish"));
      return opened;
    };
    return opened;
  };
  Object.defineProperty(process, name, {
    configurable: true,
    enumerable: true,
    get: () => (stream ??= open()),
    set(replacement: NodeJS.WriteStream) {
      stream = replacement;
    },
  });
}

function captureConsole(): void {
  const methods =
    "log info debug warn error trace dir dirxml table assert count countReset group groupCollapsed groupEnd time timeLog timeEnd";
  let replacement: Patchable | undefined;
  const make = (): Patchable => {
    const [stdout, stderr] = streams.map((name) =>
      Object.assign(new (builtin("stream").Writable)(), { write: (text: string) => (emit(name, text), true) }),
    );
    return new (builtin("console").Console)({ stdout: stdout!, stderr, colorMode: false, ignoreErrors: false });
  };
  for (const method of methods.split(" ")) {
    (console as Patchable)[method] = (...args: unknown[]): void => void (replacement ??= make())[method](...args);
  }
}

function captureDenoStream(name: Stream): void {
  const write = (data: Uint8Array): number => (emit(name, data), data.byteLength);
  Object.assign(deno![name] as object, { writeSync: write, write: (data: Uint8Array) => Promise.resolve(write(data)) });
}
