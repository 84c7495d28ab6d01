import type { Test } from "../../harness/scheduler/test-run.ts";
import { deferred } from "../../harness/scheduler/waiting.ts";
import { callerPlace } from "../../harness/wording/stack.ts";
import { Date, now, Promise, wallClock } from "../../host/originals.ts";
import type { T } from "../../testing.cjs";
import { Common, misuse, processChangers } from "./tb.ts";

/** The `t` that a test function receives. */
export class TestHandle extends Common implements T {
  readonly #test: Test;

  constructor(test: Test) {
    super(test);
    this.#test = test;
  }

  get deadline(): Date | undefined {
    const { limit, session } = this.#test;
    const remaining = Math.min(limit.remaining, session.packageLimit?.remaining ?? Infinity);
    return remaining === Infinity ? undefined : new Date(wallClock(now() + remaining));
  }

  run = (name: string, fn: (t: T) => unknown): Promise<boolean> => {
    checkSubtest(this.#test, fn);
    return this.#test.runSubtest(String(name), { body: (test) => fn(new TestHandle(test)) });
  };

  parallel = (): Promise<void> => {
    const test = this.#test;
    if (test.isAbandoned) return deferred().promise;
    if (test.isParallel) misuse(test, "t.parallel was called twice");
    if (test.phase !== "body") misuse(test, "t.parallel was called after the test's body had returned");
    const changer = processChangers.get(test);
    if (changer) misuse(test, `t.parallel cannot be used after ${changer}, which changes the whole process`);
    const place = callerPlace();
    const pause = test.becomeParallel();
    const watched = new WatchedPromise<void>((resolve) => resolve(pause));
    test.afterBody = () => {
      if (!watched.isAwaited || test.isPaused)
        test.failWith("t.parallel() was not awaited: write `await t.parallel()`", place);
    };
    return watched;
  };
}

export function checkSubtest(parent: Test, fn: unknown): void {
  if (typeof fn !== "function") misuse(parent, "run needs a name and a function");
  if (fn.length > 1) misuse(parent, "a subtest takes one argument: return a promise in place of a `done` callback");
  if (parent.phase === "cleanup" && !parent.isAbandoned) misuse(parent, "a subtest cannot be started during cleanup");
  if (parent.phase === "cleanup" || parent.phase === "ended") {
    misuse(parent, "a subtest was started too late: await all that the test starts");
  }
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
