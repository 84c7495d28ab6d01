// `synctest.test` and `synctest.wait`.
import { blameThrown } from "../../../harness/scheduler/blame.ts";
import { misuse } from "../../../harness/scheduler/misuse.ts";
import { currentTest, Unwind } from "../../../harness/scheduler/owner.ts";
import type { Test } from "../../../harness/scheduler/running-test.ts";
import { TestSignal } from "../../../harness/scheduler/test-signal.ts";
import { hasFailed, isCutShort, wasSkipped } from "../../../harness/scheduler/test-state.ts";
import { placePrefix, sendWarning } from "../../../harness/wording/log.ts";
import { callerPlace } from "../../../harness/wording/stack.ts";
import { textLines } from "../../../harness/wording/thrown.ts";
import { deferred } from "../../../host/deferred.ts";
import { Error, Promise } from "../../../host/originals.ts";
import { formatDuration } from "../../../protocol/duration.ts";
import type { T, synctest as Synctest } from "../../../testing.cjs";
import { TestHandle } from "../t.ts";
import { Common } from "../tb.ts";
import { Bubble, currentBubble } from "./bubble.ts";
import { patchClients } from "./clients.ts";
import { patchClocks } from "./clocks.ts";
import { patchIo } from "./io.ts";
import { patchServers } from "./servers.ts";
import { patchSockets } from "./sockets.ts";
import { patchTimers } from "./timers.ts";

type Body = (t: T) => unknown;

/** Must come before any module of the tests loads, as one may keep a reference to `setTimeout` or `Date`. */
export function installVirtualTime(): void {
  patchTimers();
  patchClocks();
  patchIo();
  patchSockets();
  patchClients();
  patchServers();
}

export const synctest: typeof Synctest = {
  test(t, body) {
    const test = Common.testOf(t) ?? refuse("synctest.test needs the test's own t, and then a function");
    if (typeof body !== "function") misuse(test, "synctest.test needs the test's own t, and then a function");
    if (currentBubble()) misuse(test, "synctest.test was called inside a bubble: bubbles cannot nest");
    return new BubbleRun(test).run(body);
  },

  wait() {
    const bubble = currentBubble() ?? refuse("synctest.wait was called outside a bubble: call it under synctest.test");
    return bubble.untilBlocked();
  },
};

function refuse(text: string): never {
  const test = currentTest();
  if (test) misuse(test, text);
  throw new Error(text);
}

/** The `t` of a bubble's body. */
class BubbleHandle extends TestHandle {
  override run = (): never => refuse("t.run cannot be used inside a bubble: call synctest.test in each subtest");
  override parallel = (): never => refuse("t.parallel cannot be used inside a bubble: call it before synctest.test");
}

/** One call of `synctest.test`: the body and then its cleanups, both on the bubble's clock. */
class BubbleRun {
  readonly #test: Test;
  readonly #place = callerPlace();
  readonly #bubble = new Bubble(() => this.#failDeadlock());
  readonly #signal = new TestSignal();
  readonly #cleanups: (() => unknown)[] = [];
  /** The test as the bubble's `t` knows it. */
  readonly #inner: Test;
  /** Settles when the body or the cleanup that is running is given up. */
  #givenUp = deferred();
  #hasBrokenOff = false;

  constructor(test: Test) {
    this.#test = test;
    this.#inner = new Proxy(test, {
      get: (_, key) => {
        if (key === "signal") return this.#signal.signal;
        if (key === "addCleanup" && !this.#bubble.hasEnded) return (fn: () => unknown) => this.#cleanups.push(fn);
        const member: unknown = Reflect.get(test, key);
        return typeof member === "function" ? member.bind(test) : member;
      },
    });
  }

  async run(body: Body): Promise<void> {
    const test = this.#test;
    const { result: before } = test.state;
    const { signal } = test;
    signal.addEventListener("abort", this.#interrupt);
    await this.#call(() => body(new BubbleHandle(this.#inner)));
    this.#bubble.run(() => this.#signal.abort(undefined));
    while (this.#cleanups.length > 0 && !this.#bubble.hasEnded)
      await this.#call(this.#cleanups.pop()!, "cleanup failed");
    signal.removeEventListener("abort", this.#interrupt);
    if (!hasFailed(test.state) && !wasSkipped(test.state)) this.#warnOfTimers();
    this.#bubble.end();
    // As in Go, the test ends with a bubble that has failed or skipped it.
    if (this.#hasBrokenOff || test.state.result !== before) throw new Unwind(test, "a failure in synctest.test");
  }

  async #call(fn: () => unknown, label?: string): Promise<void> {
    this.#givenUp = deferred();
    try {
      await Promise.race([this.#bubble.run(async () => await fn()), this.#givenUp.promise]);
    } catch (error) {
      this.#hasBrokenOff = true;
      const isOwnUnwind = Unwind.is(error) && error.test === this.#inner;
      if (!isOwnUnwind) blameThrown(this.#test, error, label);
    }
  }

  #failDeadlock(): void {
    const text = "deadlock: all in the bubble is waiting, and it has no timer or I/O that could end the wait";
    this.#test.failWith(text, this.#place);
    this.#hasBrokenOff = true;
    this.#givenUp.resolve();
    this.#bubble.wake();
  }

  /** The test has timed out, was interrupted, or has gone on without us. Its own cleanups take over what is left. */
  readonly #interrupt = (): void => {
    const test = this.#test;
    if (isCutShort(test.state)) test.log({ place: this.#place, lines: textLines(this.#describeClock()) });
    else if (!hasFailed(test.state))
      test.failWith("synctest.test was not awaited: write `await synctest.test(t, ...)`", this.#place);
    this.#bubble.run(() => this.#signal.abort(test.state.cuts[0]?.reason));
    test.addCleanup(async () => {
      while (this.#cleanups.length > 0) await this.#call(this.#cleanups.pop()!, "cleanup failed");
      this.#bubble.end();
    });
  };

  #describeClock(): string {
    const { elapsed, holder } = this.#bubble;
    const clock = `the bubble's clock has moved ${formatDuration(elapsed)}`;
    if (holder) return `${clock}, and is held by ${holder.label}`;
    const timers = this.#describeTimers();
    return timers === "" ? clock : `${clock}, and it still has ${timers}`;
  }

  #warnOfTimers(): void {
    const timers = this.#describeTimers();
    if (timers === "") return;
    sendWarning(`${placePrefix(this.#place)}${this.#test.name} left ${timers} in its bubble, where time has stopped`);
  }

  #describeTimers(): string {
    const kinds = new Set(this.#bubble.pendingTimers.flatMap((timer) => timer.describe() ?? []));
    return [...kinds].slice(0, 5).join(", ");
  }
}
