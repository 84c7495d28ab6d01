// Every way to set a timer, on the bubble's clock.
import { intercept, loadBuiltin, type Patchable, whenLoaded } from "../../../host/intercept.ts";
import { builtin, Error, Promise } from "../../../host/originals.ts";
import { bun, runtimeName } from "../../../host/platform.ts";
import type { Bubble } from "./bubble.ts";
import { bubbleDate } from "./clocks.ts";
import { holdingCall } from "./holds.ts";
import { patch } from "./patch.ts";
import { delayOf, VirtualTimer } from "./virtual-timer.ts";

interface WaitOptions {
  signal?: AbortSignal;
  ref?: boolean;
}

export function patchTimers(): void {
  patchCallbackTimers(globalThis);
  whenLoaded("timers", (module) => {
    patchCallbackTimers(module);
    loadBuiltin("node:timers/promises");
  });
  whenLoaded("timers/promises", patchPromiseTimers);
  patch(AbortSignal, "timeout", (bubble, args, call) => {
    const delay = signalDelay(args[0]);
    return delay !== undefined ? timeoutSignal(bubble, delay) : call(args);
  });
  patch(bun, "sleep", (bubble, args, call) => {
    const asked = args[0] instanceof Date ? +args[0] - bubbleDate(bubble) : args[0];
    return typeof asked === "number" ? sleep(bubble, bunsDelay(asked)) : call(args);
  });
}

/** Gives nothing for a value that the runtime refuses. */
function signalDelay(given: unknown): number | undefined {
  const asked = Number(given);
  if (!Number.isFinite(asked) || asked < 0) return undefined;
  if (runtimeName === "node") return Number.isInteger(given) && asked < 2 ** 32 ? delayOf(asked) : undefined;
  if (runtimeName === "bun") return bunsDelay(asked);
  return asked < 1 ? delayOf(asked) : Math.trunc(asked);
}

/** Bun's own ways to wait add nothing to a delay of under 1 ms. */
function bunsDelay(asked: number): number {
  return asked >= 1 ? Math.trunc(asked) : 0;
}

function patchCallbackTimers(owner: Patchable): void {
  for (const name of ["setTimeout", "setInterval"]) {
    patch(owner, name, (bubble, args, call) => {
      const [callback, delay, ...rest] = args;
      if (typeof callback !== "function") return call(args);
      const run = (): unknown => Reflect.apply(callback, timer, rest);
      const timer: VirtualTimer = new VirtualTimer(bubble, run, delayOf(delay), name === "setInterval");
      return timer;
    });
  }
  for (const name of ["clearTimeout", "clearInterval"])
    intercept(owner, name, (call, args) => void (VirtualTimer.find(args[0])?.close() ?? call(args)));
  patch(owner, "setImmediate", (bubble, args, call) => {
    // Immediates run in order, so this one is released just after the caller's, even if that is cleared.
    const immediate: unknown = call(args);
    call([bubble.hold({ label: "setImmediate" })]);
    return immediate;
  });
  for (const name of ["setTimeout", "setImmediate"]) owner[name] = withPromiseTwin(owner[name], name);
}

/** Has `util.promisify` give the function of timers/promises that we have patched. */
function withPromiseTwin(original: Function, name: string): Function {
  const get = (): unknown => (loadBuiltin("node:timers/promises") as Patchable)[name];
  const standIn = { [name]: (...args: unknown[]): unknown => original(...args) }[name]!;
  return Object.defineProperty(standIn, builtin("util").promisify.custom, { get, enumerable: true });
}

function patchPromiseTimers(module: Patchable): void {
  patchWait(module, "setTimeout", sleep);
  patchWait(module, "setInterval", ticks);
  patchWait(module.scheduler, "wait", (bubble, delay, options) => sleep(bubble, delay, undefined, options));
  patch(module, "setImmediate", holdingCall("setImmediate"));
  patch(module.scheduler, "yield", holdingCall("setImmediate"));
}

/** A delay that is no number is left for the runtime to refuse. */
function patchWait(
  owner: Patchable,
  key: string,
  wait: (bubble: Bubble, delay: number, ...rest: any[]) => unknown,
): void {
  patch(owner, key, (bubble, args, call) => {
    const [delay, ...rest] = args;
    return delay === undefined || typeof delay === "number" ? wait(bubble, delayOf(delay), ...rest) : call(args);
  });
}

function sleep(bubble: Bubble, delay: number, value?: unknown, { signal, ref }: WaitOptions = {}): Promise<unknown> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw abortError(signal);
    const abort = (): void => {
      timer.close();
      reject(abortError(signal!));
    };
    const wake = (): void => {
      signal?.removeEventListener("abort", abort);
      resolve(value);
    };
    const timer = new VirtualTimer(bubble, wake, delay);
    if (ref === false) timer.unref();
    signal?.addEventListener("abort", abort, { once: true });
  });
}

/** As in Node, a reader that falls behind is given the ticks that it has missed. */
async function* ticks(bubble: Bubble, delay: number, value: unknown, options?: WaitOptions): AsyncGenerator {
  const period = Math.max(1, delay);
  for (let due = bubble.elapsed + period; ; due += period)
    yield await sleep(bubble, Math.max(0, due - bubble.elapsed), value, options);
}

function abortError({ reason }: AbortSignal): Error {
  const error = new Error("The operation was aborted", { cause: reason });
  return Object.assign(error, { name: "AbortError", code: "ABORT_ERR" });
}

function timeoutSignal(bubble: Bubble, delay: number): AbortSignal {
  const controller = new AbortController();
  const abort = (): void =>
    controller.abort(new DOMException("The operation was aborted due to timeout", "TimeoutError"));
  new VirtualTimer(bubble, abort, delay).unref();
  return controller.signal;
}
