import { misuse } from "../../harness/scheduler/misuse.ts";
import type { Test } from "../../harness/scheduler/running-test.ts";
import { callerPlace } from "../../harness/wording/stack.ts";
import { deferred } from "../../host/deferred.ts";
import { Date, now, Promise, wallClock } from "../../host/originals.ts";
import type { T } from "../../testing.cjs";
import { checkSubtest, Common, processChangers } from "./tb.ts";

/** The `t` that a test function receives. */
export class TestHandle extends Common implements T {
  readonly #test: Test;

  constructor(test: Test) {
    super(test);
    this.#test = test;
  }

  get deadline(): Date | undefined {
    const { timeLeft, session } = this.#test;
    const remaining = Math.min(timeLeft, session.packageLimit?.remaining ?? Infinity);
    return remaining === Infinity ? undefined : new Date(wallClock(now() + remaining));
  }

  run = (name: string, fn: (t: T) => unknown): Promise<boolean> => {
    checkSubtest(this.#test, fn);
    return this.#test.runSubtest({ name: String(name), body: (test) => fn(new TestHandle(test)) });
  };

  parallel = (): Promise<void> => {
    const test = this.#test;
    const { phase, pace, hasAbandonedCode } = test.state;
    if (hasAbandonedCode) return deferred().promise;
    if (pace !== "sequential") misuse(test, "t.parallel was called twice");
    if (phase !== "body") misuse(test, "t.parallel was called after the test's body had returned");
    const changer = processChangers.get(test);
    if (changer) misuse(test, `t.parallel cannot be used after ${changer}, which changes the whole process`);
    const place = callerPlace();
    const pause = test.becomeParallel();
    const watched = new WatchedPromise<void>((resolve) => resolve(pause));
    test.onBodyReturn(() => {
      if (!watched.isAwaited || test.state.pace === "paused")
        test.failWith("t.parallel() was not awaited: write `await t.parallel()`", place);
    });
    return watched;
  };
}

/** `await` calls `then` on a subclass of Promise, which shows that the promise was not dropped. */
class WatchedPromise<Value> extends Promise<Value> {
  isAwaited = false;

  // oxlint-disable-next-line unicorn/no-thenable
  override then<Fulfilled = Value, Rejected = never>(
    onFulfilled?: ((value: Value) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    this.isAwaited = true;
    return super.then(onFulfilled, onRejected);
  }
}
