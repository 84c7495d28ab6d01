// The harness's own references, taken before any test loads, so that fake timers and patched globals cannot
// stop it. Built-ins are fetched rather than imported: importing one runs all its lazy getters, which is slow.
import type * as Fs from "node:fs";

interface Builtins {
  async_hooks: typeof import("node:async_hooks");
  buffer: typeof import("node:buffer");
  child_process: typeof import("node:child_process");
  console: typeof import("node:console");
  crypto: typeof import("node:crypto");
  fs: typeof Fs;
  module: typeof import("node:module");
  os: typeof import("node:os");
  path: typeof import("node:path");
  stream: typeof import("node:stream");
  timers: typeof import("node:timers");
  tty: typeof import("node:tty");
  url: typeof import("node:url");
  util: typeof import("node:util");
  v8: typeof import("node:v8");
  vm: typeof import("node:vm");
  worker_threads: typeof import("node:worker_threads");
  zlib: typeof import("node:zlib");
}

export const { process, Promise, Date, Error, URL, TextDecoder } = globalThis;

export const getBuiltinModule: (name: string) => unknown = process.getBuiltinModule.bind(process);

export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  return getBuiltinModule(`node:${name}`) as Builtins[Name];
}

export const { Buffer } = builtin("buffer");
export const { parse: parseJson, stringify: stringifyJson } = JSON;
export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate } = builtin("timers");
export const {
  readSync,
  writeSync,
  writeFileSync,
  mkdirSync,
  mkdtempSync,
  rmdirSync,
  rmSync,
  chmodSync,
  readdirSync,
  realpathSync,
} = builtin("fs");
export const { join, resolve, dirname, relative, isAbsolute, sep, posix } = builtin("path");
export const { pathToFileURL, fileURLToPath } = builtin("url");
export const { inspect } = builtin("util");
export const cwd: () => string = process.cwd.bind(process);
export const chdir: (dir: string) => void = process.chdir.bind(process);
export const exit: (code: number) => never = process.exit.bind(process);
export const nextTick: (callback: () => void, ...args: unknown[]) => void = process.nextTick.bind(process);
export const kill: (pid: number, signal: string | number) => void = process.kill.bind(process);
/** Node loads this class on first use, which a package without `t.signal` can skip. */
const abortController = Object.getOwnPropertyDescriptor(globalThis, "AbortController")!;
export function newAbortController(): AbortController {
  return new (abortController.value ?? abortController.get!.call(globalThis))();
}
export const random: () => number = Math.random;

/** Deno's hrtime reads the global `performance`, which fake timers replace. On Node, loading `performance` is slow. */
function steadyClock(): () => number {
  if ("Deno" in globalThis) return performance.now.bind(performance);
  const { hrtime } = process;
  return () => {
    const time = hrtime();
    return time[0] * 1000 + time[1] / 1e6;
  };
}

const readClock = steadyClock();
const wallClockAtStart = Date.now();
const clockAtStart = readClock();

/** Milliseconds since start-up, on a clock that never goes back. */
export function now(): number {
  return readClock() - clockAtStart;
}

export function wallClock(monotonic: number): number {
  return wallClockAtStart + monotonic;
}
