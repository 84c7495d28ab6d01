import { Error, newAbortController, now, Promise } from "../../host/originals.ts";
import { formatDuration } from "../../protocol/duration.ts";
import { type Event, parentName } from "../../protocol/events.ts";
import { seconds } from "../../supervisor/transcript.ts";
import { send } from "../channel.ts";
import { placeText, sendLog, sendWarning } from "../wording/log.ts";
import type { Place } from "../wording/stack.ts";
import { describeThrown, type Description, textLines } from "../wording/thrown.ts";
import { Cleanups } from "./cleanups.ts";
import { Group } from "./group.ts";
import { type Expiry, Limit } from "./limit.ts";
import { currentTest, runAs, Unwind } from "./owner.ts";
import { Names, type Session, type StopReason } from "./session.ts";
import { deferred, neverSettles, nextTurn, settle } from "./waiting.ts";

export interface TestSpec {
  name: string;
  body: (test: Test) => unknown;
  /** Where the test is declared, for failures that have no place of their own. */
  place?: Place;
  attempt?: number;
  /** Asked when a top-level test has failed: whether it will run again. */
  retries?: () => boolean;
  isBenchmark?: boolean;
  /** Starts without waiting for earlier subtests, as a step does in Deno. */
  runsAtOnce?: boolean;
}

/** How long a test that is known to have failed may go on, so that its `finally` blocks can run. */
const windDownTime = 1000;

/** One run of a test or subtest, from its `run` event to its verdict. */
export class Test {
  readonly name: string;
  readonly parent: Test | undefined;
  readonly session: Session;
  readonly spec: TestSpec;
  phase: "body" | "subtests" | "cleanup" | "ended" = "body";
  failed = false;
  skipped = false;
  isParallel = false;
  isPaused = false;
  /** Whether its body was left running. What that body does afterwards is ignored. */
  isAbandoned = false;
  /** Whether a timeout or an interrupt has ended it early. */
  isCutShort = false;
  /** Takes the test's stdout in place of the report, for an example. */
  captureStdout: ((text: string) => void) | undefined;
  /** Checks to make when the body has returned. */
  afterBody: (() => void) | undefined;
  readonly limit: Limit;

  readonly #siblings: Group;
  #children: Group | undefined;
  #childNames: Names | undefined;
  #sequentialChildren = 0;
  #cleanups: Cleanups | undefined;
  #controller: AbortController | undefined;
  #abortReason: Error | undefined;
  #endBody: () => void = () => {};
  #letParentGoOn: (() => void) | undefined;
  #resumed: Promise<void> | undefined;
  #windDown: Limit | undefined;
  #limitSetBy = "--test-timeout or t.setTimeout";
  #elapsed = 0;
  #lapStart = 0;
  readonly #verdictFields: Partial<Event> = {};

  constructor(session: Session, siblings: Group, parent: Test | undefined, spec: TestSpec) {
    this.session = session;
    this.#siblings = siblings;
    this.parent = parent;
    this.spec = spec;
    this.name = spec.name;
    const length = spec.isBenchmark ? Infinity : session.options.testTimeout;
    this.limit = new Limit(length, limitLabel(length), (expiry) => this.#expire(expiry));
  }

  /** Runs the test to its verdict. `onYield` is called when its parent may go on: when it pauses or ends. */
  async run(onYield: () => void): Promise<void> {
    this.#letParentGoOn = onYield;
    this.#begin();
    await new Promise<void>((resolve) => this.#runBody(resolve));
    if (this.isPaused) await this.#resumed;
    const gaveUpSlot = this.#children && (await this.#waitForSubtests(this.#children));
    const cleanupStart = now();
    this.phase = "cleanup";
    this.#abort(undefined);
    // A rejection that the test left is reported in this turn, while it can still fail the test.
    do {
      await this.#cleanups?.run();
      await nextTurn();
    } while (this.#cleanups?.isEmpty === false);
    if (this.#cleanups?.hasTimedOut) this.#verdictFields.TimedOut = true;
    if (this.#cleanups) this.#verdictFields.CleanupElapsed = seconds(now() - cleanupStart);
    this.#end();
    if (gaveUpSlot && !this.isParallel) await this.#siblings.slots.acquire();
    if (!gaveUpSlot && this.isParallel) this.#siblings.slots.release();
    this.#yieldToParent();
    this.#siblings.childFinished();
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = newAbortController();
      if (this.phase === "cleanup" || this.phase === "ended" || this.#abortReason)
        this.#controller.abort(this.#abortReason);
    }
    return this.#controller.signal;
  }

  log(description: Description): void {
    if (this.phase !== "ended") return sendLog(this.name, description, false);
    if (this.isAbandoned) return;
    const place = description.place ? `${placeText(description.place)}: ` : "";
    sendWarning(
      `${this.name} logged after it had ended: ${place}${description.lines.map((line) => line.text).join("\n")}`,
    );
  }

  /** Fails the test, or its package if the test has ended. */
  fail(description?: Description): void {
    if (this.phase === "ended") {
      if (!this.isAbandoned) this.session.failPackage(`${this.name} failed after it had ended`, description);
      return;
    }
    if (description) sendLog(this.name, { ...description, place: description.place ?? this.spec.place }, true);
    // The supervisor must know of a failure even if the process is lost before the verdict.
    else if (!this.failed) send({ Action: "output", Test: this.name, Output: "", OutputType: "error" });
    this.failed = true;
    for (let ancestor = this.parent; ancestor; ancestor = ancestor.parent) ancestor.failed = true;
  }

  failWith(text: string, place?: Place): void {
    this.fail({ place, lines: textLines(text) });
  }

  /** Takes what the body or a cleanup threw, or, with a label, what escaped from one of their callbacks. */
  takeThrown(thrown: unknown, label?: string): void {
    if (Unwind.is(thrown)) {
      if (thrown.test === this || this.isCutShort) return;
      const whose = thrown.test ? ` of ${thrown.test.name}: use this test's own t` : "";
      this.failWith(`the test was ended by ${thrown.message}${whose}`);
    } else if (!(this.isCutShort && isAbort(thrown, this.#abortReason))) {
      const description = describeThrown(thrown);
      if (label) description.lines[0]!.text = `${label}: ${description.lines[0]!.text}`;
      this.fail(description);
    }
  }

  /** Gives the body a moment to end by itself: after a stray error, what it waits for may never come. */
  windDown(): void {
    if (this.phase !== "body" || this.#windDown || this.isPaused || !(this.failed || this.skipped)) return;
    this.limit.stop();
    const length = Math.min(windDownTime, this.session.options.grace);
    this.#windDown = new Limit(length, `the ${formatDuration(length)} that a failed test has to end`, () =>
      this.#abandon(),
    );
    this.#updateClock();
  }

  /** Ends the test because the whole run is stopping. */
  stop(reason: StopReason): void {
    const isBystander = reason.kind === "cancel" || this.isPaused;
    this.#verdictFields[reason.kind === "timeout" && !isBystander ? "TimedOut" : "Interrupted"] = true;
    if (isBystander) {
      this.skipped = true;
      this.log({ lines: textLines(`not finished: ${reason.message}`) });
    } else if (this.#sequentialChildren === 0 && this.phase !== "subtests") {
      this.failWith(reason.message);
    } else {
      this.fail();
    }
    this.#cutShort(reason.message);
    this.#cleanups?.hurry();
  }

  setTimeLimit(milliseconds: number, setBy: string): void {
    this.#limitSetBy = setBy;
    this.limit.setLength(milliseconds, limitLabel(milliseconds));
  }

  addCleanup(fn: () => unknown): void {
    if (this.phase !== "ended") return (this.#cleanups ??= new Cleanups(this)).add(fn);
    this.failWith("t.cleanup was called too late: await all that the test starts");
    // Late is better than never for the resource.
    settle(
      fn,
      () => {},
      (error) => this.takeThrown(error),
    );
  }

  /** Starts a subtest in its turn. Settles when it ends or pauses, with false if it has failed. */
  runSubtest(givenName: string, spec: Omit<TestSpec, "name">): Promise<boolean> {
    const { session } = this;
    const name = (this.#childNames ??= new Names()).unique(`${this.name}/`, givenName);
    const children = (this.#children ??= new Group(this.#siblings.slots));
    const start = async (): Promise<boolean> => {
      if (this.isCutShort) return false;
      if (session.startsNoMore || !session.selects(name, spec.isBenchmark)) return true;
      const child = new Test(session, children, this, { ...spec, name, place: spec.place ?? this.spec.place });
      await new Promise<void>((resolve) => void child.run(resolve));
      return !child.failed;
    };
    // A subtest that calls its parent's `run` would otherwise wait in line behind itself.
    const caller = this.#childAbove(currentTest());
    return spec.runsAtOnce || (caller && caller.#letParentGoOn) ? start() : children.enqueue(start);
  }

  /** Pauses the test. Settles when its turn comes, and never if the run stops before then. */
  async becomeParallel(): Promise<void> {
    this.isParallel = this.isPaused = true;
    this.#endLap();
    this.#updateClock();
    send({ Action: "pause", Test: this.name });
    const resumed = deferred();
    this.#resumed = resumed.promise;
    this.#yieldToParent();
    await this.#siblings.parallelTurn();
    // In a turn of its own, so that the tests resumed with it do not run between its `cont` and its code.
    await nextTurn();
    this.isPaused = false;
    this.#lapStart = now();
    send({ Action: "cont", Test: this.name });
    resumed.resolve();
    if (this.isCutShort) {
      this.#abandon();
      await deferred().promise;
    }
    this.#updateClock();
  }

  #begin(): void {
    const parent = this.parent?.name ?? "";
    const Parent = parentName({ Test: this.name }) === parent ? undefined : parent;
    send({ Action: "run", Test: this.name, Parent, Attempt: this.spec.attempt });
    this.session.active.add(this);
    this.#siblings.childStarted();
    if (this.parent) this.parent.#countSequentialChild(1);
    this.#lapStart = now();
  }

  #runBody(onEnd: () => void): void {
    this.#endBody = () => {
      if (this.phase !== "body") return;
      this.phase = "subtests";
      this.#updateClock();
      onEnd();
    };
    const returned = (value: unknown): void => {
      if (this.phase !== "body") return;
      if (tagOf(value).endsWith("Generator]"))
        this.failWith("a test cannot be a generator, whose body would never run");
      // A body that blocks the event loop keeps the timer from firing.
      if (!this.isCutShort && this.limit.remaining < 0) this.#expire("timeout");
      this.afterBody?.();
      this.#endBody();
    };
    const threw = (error: unknown): void => {
      if (this.phase !== "body") return;
      this.takeThrown(error);
      this.#endBody();
    };
    this.#updateClock();
    runAs(this, () => settle(() => this.spec.body(this), returned, threw));
  }

  async #waitForSubtests(children: Group): Promise<boolean> {
    const start = now();
    const gaveUpSlot = await children.finish();
    // As in Go, the time of parallel subtests is not their parent's.
    if (gaveUpSlot) this.#lapStart += now() - start;
    return gaveUpSlot;
  }

  #end(): void {
    const { session, spec, failed } = this;
    this.phase = "ended";
    this.#endLap();
    session.active.delete(this);
    const Superseded = (failed && !session.stopReason && spec.retries?.()) || undefined;
    if (failed && !this.parent && !Superseded) session.failed = true;
    if (failed && session.options.failfast && !Superseded && !this.#mayBeRetried()) session.startsNoMore = true;
    const Action = failed ? "fail" : this.skipped ? "skip" : "pass";
    const Flaky = (!failed && spec.attempt !== undefined && spec.attempt > 1) || undefined;
    // A skip cannot make up for the attempts that failed.
    if (Flaky && this.skipped && !session.stopReason)
      session.failPackage(`${this.name} failed, and its retry was skipped`);
    const Elapsed = seconds(this.#elapsed);
    send({
      Action,
      Test: this.name,
      Elapsed,
      Attempt: spec.attempt,
      Superseded,
      Flaky: this.skipped ? undefined : Flaky,
      ...this.#verdictFields,
    });
  }

  #mayBeRetried(): boolean {
    const { parent } = this;
    return parent !== undefined && (parent.parent ? parent.#mayBeRetried() : Boolean(parent.spec.retries?.()));
  }

  #expire(expiry: Expiry): void {
    const message =
      expiry === "stuck"
        ? `the test ${neverSettles}`
        : `timed out after ${formatDuration(this.limit.length)}: raise the limit with ${this.#limitSetBy}`;
    if (expiry === "timeout") this.#verdictFields.TimedOut = true;
    this.failWith(message);
    this.#cutShort(message);
  }

  #cutShort(message: string): void {
    this.isCutShort = true;
    this.#abort(
      Object.assign(new Error(message), { name: this.#verdictFields.TimedOut ? "TimeoutError" : "AbortError" }),
    );
    this.windDown();
  }

  #abort(reason: Error | undefined): void {
    this.#abortReason ??= reason;
    if (this.#controller) runAs(this, () => this.#controller!.abort(reason));
  }

  #abandon(): void {
    this.isAbandoned ||= this.phase === "body";
    this.#endBody();
  }

  /** A test's clock runs only while its own body may be executing. */
  #updateClock(): void {
    const limit = this.#windDown ?? this.limit;
    if (this.phase === "body" && !this.isPaused && this.#sequentialChildren === 0) limit.start();
    else limit.stop();
  }

  #countSequentialChild(change: number): void {
    this.#sequentialChildren += change;
    this.#updateClock();
  }

  #yieldToParent(): void {
    const letParentGoOn = this.#letParentGoOn;
    this.#letParentGoOn = undefined;
    if (letParentGoOn && this.parent) this.parent.#countSequentialChild(-1);
    letParentGoOn?.();
  }

  #endLap(): void {
    const time = now();
    this.#elapsed += time - this.#lapStart;
    this.#lapStart = time;
  }

  /** The subtest of this test that `test` is, or is below. */
  #childAbove(test: Test | undefined): Test | undefined {
    return test?.parent === this ? test : test?.parent && this.#childAbove(test.parent);
  }

  isAncestorOf(test: Test): boolean {
    return this.#childAbove(test) !== undefined;
  }
}

function limitLabel(milliseconds: number): string {
  return `the test's limit of ${formatDuration(milliseconds)}`;
}

function tagOf(value: unknown): string {
  return value === undefined ? "" : Object.prototype.toString.call(value);
}

/** Whether an error only echoes the abort of the test's signal. */
function isAbort(thrown: unknown, reason: Error | undefined): boolean {
  try {
    return reason !== undefined && (thrown === reason || (thrown as Error | undefined)?.cause === reason);
  } catch {
    return false;
  }
}
