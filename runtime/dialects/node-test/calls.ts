// How node:test reads its arguments, and calls the function of a test or a hook.
import { longestTimer } from "../../harness/scheduler/limit.ts";
import { isThenable } from "../../harness/scheduler/waiting.ts";
import { debugging } from "../../host/debugger.ts";
import { deferred } from "../../host/deferred.ts";
import { clearTimeout, Error, Promise, setTimeout } from "../../host/originals.ts";

export type Body = (this: object, context: object, done?: (error?: unknown) => void) => unknown;

export interface Options {
  skip?: boolean | string;
  todo?: boolean | string;
  only?: boolean;
  expectFailure?: unknown;
  concurrency?: boolean | number;
  timeout?: number;
  signal?: AbortSignal;
  plan?: number;
  tags?: string[];
}

export function readArguments(args: unknown[]): { name: string; options: Options; fn: Body } {
  const fn = (args.find((arg) => typeof arg === "function") ??
    Object.defineProperty(() => {}, "name", { value: "" })) as Body;
  const given = (args.find((arg) => typeof arg === "object" && arg !== null) ?? {}) as Options & {
    name?: string;
    fn?: Body;
  };
  const name = given.name ?? (typeof args[0] === "string" ? args[0] : "");
  return { name: name || fn.name || "<anonymous>", options: given, fn: given.fn ?? fn };
}

/** Throws for those that Node refuses. */
export function checkOptions(options: Options): void {
  const timeout = options.timeout ?? Infinity;
  const concurrency = options.concurrency ?? false;
  const { tags = [] } = options;
  const isDuration = typeof timeout === "number" && timeout >= 0 && (timeout <= longestTimer || timeout === Infinity);
  if (!isDuration) throw new TypeError(`the option timeout must be from 0 to ${longestTimer} ms`);
  const isCount = Number.isInteger(concurrency) && Number(concurrency) > 0;
  if (typeof concurrency !== "boolean" && !isCount)
    throw new TypeError("the option concurrency must be a boolean, or a whole number above 0");
  const areTags = Array.isArray(tags) && tags.every((tag) => typeof tag === "string" && tag !== "");
  if (!areTags) throw new TypeError("the option tags must be an array of names");
}

/** A function that takes a second argument ends by calling it. */
export function callBody(fn: Body, context: object): unknown {
  if (fn.length !== 2) return fn.call(context, context);
  const { promise, resolve, reject } = deferred();
  let calls = 0;
  const done = (error?: unknown): void => {
    calls++;
    if (calls === 2) throw new Error("callback invoked multiple times");
    if (error) reject(error);
    else resolve();
  };
  // A test that goes on to throw leaves this promise unheard.
  promise.catch(() => {});
  if (isThenable(fn.call(context, context, done))) throw new Error("passed a callback but also returned a Promise");
  return promise;
}

export class Timeout extends Error {}

/** As in Node, the timer does not keep the process alive. */
export function within(
  timeout: number | undefined,
  signal: AbortSignal | undefined,
  run: () => Promise<unknown>,
): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  return new Promise<void>((resolve, reject) => {
    if (timeout !== undefined && timeout !== Infinity && !debugging.isOn)
      timer = setTimeout(() => reject(new Timeout(`test timed out after ${timeout}ms`)), timeout).unref();
    signal?.addEventListener("abort", () => reject(signal.reason));
    run().then(() => resolve(), reject);
  }).finally(() => clearTimeout(timer));
}
