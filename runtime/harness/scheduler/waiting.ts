import { Promise, setImmediate } from "../../host/originals.ts";
import { formatDuration } from "../../protocol/duration.ts";
import { type Expiry, Limit } from "./limit.ts";

/** Lets the runtime report the rejections that nothing has handled, and deliver signals. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

export type Outcome = { ended: "returned"; value: unknown } | { ended: "threw"; error: unknown } | { ended: Expiry };

/** Calls code under test, and waits for it no longer than the limit. `onStart` is given the limit to adjust. */
export function callBounded(
  fn: () => unknown,
  milliseconds: number,
  label: string,
  onStart?: (limit: Limit) => void,
): Promise<Outcome> {
  return new Promise((resolve) => {
    const limit = new Limit(milliseconds, label, (ended) => resolve({ ended }));
    const end = (outcome: Outcome): void => {
      limit.stop();
      resolve(outcome);
    };
    limit.start();
    onStart?.(limit);
    settle(
      fn,
      (value) => end({ ended: "returned", value }),
      (error) => end({ ended: "threw", error }),
    );
  });
}

/** Once the run is stopping, a wait has no more than the grace period. */
export function shortenToGrace(limit: Limit | undefined, grace: number): void {
  limit?.shortenTo(grace, `the grace period of ${formatDuration(grace)}`);
}

/** Calls `fn`, then one of the handlers: at once if `fn` is synchronous. */
export function settle(fn: () => unknown, onReturn: (value: unknown) => void, onThrow: (error: unknown) => void): void {
  let result: unknown;
  try {
    result = fn();
    if (isThenable(result)) return void awaitResult(result, onReturn, onThrow);
  } catch (error) {
    return onThrow(error);
  }
  onReturn(result);
}

async function awaitResult(
  result: PromiseLike<unknown>,
  onReturn: (value: unknown) => void,
  onThrow: (error: unknown) => void,
): Promise<void> {
  let value: unknown;
  try {
    value = await result;
  } catch (error) {
    return onThrow(error);
  }
  onReturn(value);
}

export const neverSettles = "is waiting for a promise that can never settle: nothing else is pending";
