// The shapes that real work takes, and how each holds a bubble's clock. Such work is started outside the bubble, and
// what it calls back is brought in again.
import { isThenable } from "../../../harness/scheduler/waiting.ts";
import { afterCall, intercept, type Patchable } from "../../../host/intercept.ts";
import { type Bubble, captureContext, type Hold, outside } from "./bubble.ts";
import type { InBubble } from "./patch.ts";

/** For a function that takes a callback, or gives a promise, a stream or an iterator. */
export function holdingCall(label: string): InBubble {
  return (bubble, args, call) => {
    const callback: unknown = args.at(-1);
    if (typeof callback !== "function")
      return holdResult(
        bubble,
        label,
        outside(() => call(args)),
      );
    const inContext = captureContext();
    const release = bubble.hold({ label });
    const done = function (this: unknown, ...given: unknown[]): unknown {
      release();
      return inContext(() => Reflect.apply(callback, this, given));
    };
    try {
      return outside(() => call([...args.slice(0, -1), done]));
    } catch (error) {
      release();
      throw error;
    }
  };
}

export function holdResult(bubble: Bubble, label: string, given: unknown): unknown {
  const result = given as any;
  if (isThenable(result)) return holdPromise(bubble, { label }, result as Promise<unknown>);
  if (typeof result?.pipe === "function") return holdStream(bubble, label, result);
  if (typeof result?.getReader === "function") return heldWebStream(bubble, { label }, result);
  if (typeof result?.[Symbol.asyncIterator] === "function") holdIteration(bubble, label, result);
  return result;
}

/** Gives a promise in its place, so that a rejection which nobody handles is still reported. */
export function holdPromise<Value>(bubble: Bubble, hold: Hold, promise: Promise<Value>): Promise<Value> {
  const ownMembers = Object.fromEntries(Object.entries(promise));
  return Object.assign(promise.finally(bubble.hold({ ...hold })), ownMembers);
}

export function holdIteration(bubble: Bubble, label: string, iterable: Patchable): void {
  intercept(iterable, Symbol.asyncIterator as unknown as string, (call, args) => {
    const iterator = call(args);
    const step = (name: string) => (value: unknown) =>
      holdResult(bubble, label, iterator[name]?.(value) ?? { done: true, value });
    return {
      next: step("next"),
      return: step("return"),
      [Symbol.asyncIterator](): unknown {
        return this;
      },
    };
  });
}

/** Such a stream takes no more until its user reads. */
export function isFull(stream: Patchable): boolean {
  return stream.readableLength >= stream.readableHighWaterMark;
}

/** A stream holds the clock while it works, and not while it waits for its user. */
function holdStream(bubble: Bubble, label: string, stream: Patchable): Patchable {
  const isSource = typeof stream.write !== "function";
  const isHolding = (): boolean => {
    if (stream.destroyed || stream.pending) return true;
    if (isSource) return stream._readableState.reading;
    const isFlushed = stream._readableState?.ended ?? stream.writableFinished;
    return !isFull(stream) && (stream.writableLength > 0 || (stream.writableEnded && !isFlushed));
  };
  holdEmitter(bubble, { label, isHolding }, stream, "close");
  return stream;
}

/** Gives a stream in its place, each read of which holds the clock. */
export function heldWebStream(bubble: Bubble, hold: Hold, source: ReadableStream, onRead?: () => void): ReadableStream {
  let reader: ReadableStreamDefaultReader | undefined;
  return new ReadableStream(
    {
      async pull(controller) {
        reader ??= source.getReader();
        const { done, value } = await holdPromise(bubble, hold, reader.read());
        onRead?.();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: (reason) => holdPromise(bubble, hold, (reader ?? source).cancel(reason)),
    },
    { highWaterMark: 0 },
  );
}

/** Has its listeners run in the bubble. `hear` comes before them, and cannot be removed or seen as a listener can. */
export function bindEmitter(bubble: Bubble, emitter: Patchable, hear?: (event: string, ...args: any[]) => void): void {
  const inContext = captureContext();
  const { emit } = emitter;
  function emitInBubble(this: unknown, event: string, ...args: unknown[]): unknown {
    if (bubble.hasEnded) return emit.call(this, event, ...args);
    bubble.wake();
    return inContext(() => {
      hear?.(event, ...args);
      return emit.call(this, event, ...args);
    });
  }
  Object.defineProperty(emitter, "emit", { value: emitInBubble, configurable: true, writable: true });
}

/** Until it emits `lastEvent`. One that is told not to keep the process alive does not hold the clock either. */
export function holdEmitter(bubble: Bubble, hold: Hold, emitter: Patchable, lastEvent: string): void {
  let hasRef = true;
  const release = bubble.hold({ ...hold, isHolding: () => hasRef && (hold.isHolding?.() ?? true) });
  bindEmitter(bubble, emitter, (event) => event === lastEvent && release());
  for (const name of ["ref", "unref"]) {
    afterCall(emitter, name, () => {
      hasRef = name === "ref";
    });
  }
}
