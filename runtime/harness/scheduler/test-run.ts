import { deferred } from "../../host/deferred.ts";
import { Error, now, Promise } from "../../host/originals.ts";
import { Stopwatch } from "../../host/stopwatch.ts";
import { seconds } from "../../protocol/duration.ts";
import { parentName } from "../../protocol/events.ts";
import { Names } from "../../protocol/names.ts";
import { selects } from "../../protocol/shares.ts";
import { send } from "../channel.ts";
import { textLines } from "../wording/thrown.ts";
import { blameThrown } from "./blame.ts";
import { Cleanups } from "./cleanups.ts";
import { Group } from "./group.ts";
import type { Expiry } from "./limit.ts";
import { currentTest, runAs } from "./owner.ts";
import { lineageOf, type SubtestSpec, type Test, type TestSpec } from "./running-test.ts";
import type { Session, StopReason } from "./session.ts";
import { TestClock } from "./test-clock.ts";
import { TestRecord } from "./test-record.ts";
import { TestSignal } from "./test-signal.ts";
import { type Cut, hasFailed, isCutShort } from "./test-state.ts";
import { announceVerdict, type Attempt } from "./verdict.ts";
import { nextTurn, settle } from "./waiting.ts";

/** A subtest starts inside its parent's call. After this many levels, one starts on a fresh stack. */
const levelsOnOneStack = 50;

/** Where a test is in its package: below a parent, or at the top. */
export interface Setting {
  session: Session;
  siblings: Group;
  parent?: TestRun;
  /** That of the top-level test, if it has retries. */
  attempt?: Attempt;
}

/** Takes one test or subtest through its phases, from its `run` event to its verdict. */
export class TestRun extends TestRecord<TestRun> implements Test {
  captureStdout: ((text: string) => void) | undefined;
  readonly #spec: TestSpec;
  readonly #siblings: Group;
  readonly #attempt: Attempt | undefined;
  readonly #clock: TestClock;
  readonly #stopwatch = new Stopwatch();
  readonly #signal = new TestSignal();
  readonly #bodyEnd = deferred();
  #children: { group: Group; names: Names } | undefined;
  /** Subtests that have started, and have neither ended nor paused. The body waits for them. */
  #sequentialChildren = 0;
  #cleanups: Cleanups | undefined;
  #checkAfterBody: (() => void) | undefined;
  /** Set until the test ends or pauses. */
  #letParentGoOn: (() => void) | undefined;
  #resumed: Promise<void> | undefined;

  constructor(spec: TestSpec, { session, siblings, parent, attempt }: Setting) {
    super(session, parent, spec.name, spec.place);
    this.#spec = spec;
    this.#siblings = siblings;
    this.#attempt = attempt;
    const length = spec.isBenchmark ? Infinity : session.options.testTimeout;
    this.#clock = new TestClock(length, spec.limitSetBy ?? "--test-timeout", (expiry) => this.#expire(expiry));
  }

  get signal(): AbortSignal {
    return this.#signal.signal;
  }

  get timeLeft(): number {
    return this.#clock.remaining;
  }

  /** Runs the test to its verdict. `onYield` is called when its parent may go on: when it pauses or ends. */
  async run(onYield: () => void): Promise<void> {
    this.#letParentGoOn = onYield;
    this.#begin();
    if (this.depth > 0 && this.depth % levelsOnOneStack === 0) await undefined;
    this.#startBody();
    await this.#bodyEnd.promise;
    if (this.state.pace === "paused") await this.#resumed;
    const gaveUpSlot = this.#children !== undefined && (await this.#waitForSubtests(this.#children.group));
    await this.#cleanUpAndEnd();
    // A sequential test owes its parent the slot that it ran in. A parallel one has a slot of its own to give back.
    const isSequential = this.state.pace === "sequential";
    if (isSequential && gaveUpSlot) await this.#siblings.slots.acquire();
    if (!isSequential && !gaveUpSlot) this.#siblings.slots.release();
    this.#yieldToParent();
    this.#siblings.childFinished();
  }

  /** Ends the test because the whole run is stopping. */
  stop({ kind, message }: StopReason): void {
    const isBystander = kind === "cancel" || this.state.pace === "paused";
    const waitsForSubtests = this.#sequentialChildren > 0 || this.state.phase === "subtests";
    if (isBystander) {
      this.skip();
      this.log({ lines: textLines(`not finished: ${message}`) });
    } else if (waitsForSubtests) {
      this.fail();
    } else {
      this.failWith(message);
    }
    this.#cutShort(kind === "timeout" && !isBystander ? "timeout" : "interrupt", message);
    this.#cleanups?.hurry();
  }

  windDown(): void {
    const { phase, pace, result } = this.state;
    if (phase !== "body" || pace === "paused" || result === "clean") return;
    this.#clock.windDown(this.session.options.grace, () => this.#abandonBody());
    this.#updateClock();
  }

  setTimeLimit(milliseconds: number, setBy: string): void {
    this.#clock.setLength(milliseconds, setBy);
  }

  onBodyReturn(check: () => void): void {
    this.#checkAfterBody = check;
  }

  addCleanup(cleanup: () => unknown): void {
    if (this.state.phase === "ended") {
      // Late is better than never for the resource.
      return settle(
        cleanup,
        () => {},
        (error) => blameThrown(this, error),
      );
    }
    this.#cleanups ??= new Cleanups(this, this.#clock, () => this.change("abandon-code"));
    this.#cleanups.add(cleanup);
  }

  runSubtest(spec: SubtestSpec): Promise<boolean> {
    const { session } = this;
    this.#children ??= { group: new Group(this.#siblings.slots), names: new Names() };
    const { group, names } = this.#children;
    const name = names.unique(`${this.name}/`, spec.name);
    const start = async (): Promise<boolean> => {
      if (isCutShort(this.state)) return false;
      if (session.startsNoMore || !selects(session.options, name, spec.isBenchmark)) return true;
      const setting = { session, siblings: group, parent: this, attempt: this.#attempt };
      const child = new TestRun({ limitSetBy: this.#spec.limitSetBy, ...spec, name }, setting);
      await new Promise<void>((resolve) => void child.run(resolve));
      return !hasFailed(child.state);
    };
    // A subtest that starts a sibling would otherwise wait in line behind itself.
    return spec.runsAtOnce || this.#isCalledBySequentialChild() ? start() : group.enqueue(start);
  }

  async becomeParallel(): Promise<void> {
    this.change("pause");
    this.#stopwatch.stop();
    this.#updateClock();
    send({ Action: "pause", Test: this.name });
    const resumed = deferred();
    this.#resumed = resumed.promise;
    this.#yieldToParent();
    await this.#siblings.parallelTurn();
    // In a turn of its own, so that the tests resumed with it do not run between its `cont` and its code.
    await nextTurn();
    this.change("resume");
    this.#stopwatch.start();
    send({ Action: "cont", Test: this.name });
    resumed.resolve();
    if (isCutShort(this.state)) {
      this.#abandonBody();
      await deferred().promise;
    }
    this.#updateClock();
  }

  #begin(): void {
    const { name, parent } = this;
    const isParentEvident = parentName({ Test: name }) === (parent?.name ?? "");
    const Parent = isParentEvident ? undefined : (parent?.name ?? "");
    const Attempt = parent ? undefined : this.#attempt?.number;
    send({ Action: "run", Test: name, Parent, Attempt, Group: this.#spec.isPart });
    this.session.active.add(this);
    this.#siblings.childStarted();
    if (parent) parent.#countSequentialChild(1);
    this.#stopwatch.start();
  }

  #startBody(): void {
    const returned = (value: unknown): void => {
      if (this.state.phase !== "body") return;
      if (isGenerator(value)) this.failWith("a test cannot be a generator, whose body would never run");
      // A body that blocks the event loop keeps the timer from firing.
      if (!isCutShort(this.state) && this.#clock.remaining < 0) this.#expire("timeout");
      this.#checkAfterBody?.();
      this.#endBody();
    };
    const threw = (error: unknown): void => {
      if (this.state.phase !== "body") return;
      blameThrown(this, error);
      this.#endBody();
    };
    this.#updateClock();
    runAs(this, () => settle(() => this.#spec.body(this), returned, threw));
  }

  #endBody(): void {
    this.change("end-body");
    this.#updateClock();
    this.#bodyEnd.resolve();
  }

  #abandonBody(): void {
    if (this.state.phase !== "body") return;
    this.change("abandon-code");
    this.#endBody();
  }

  async #waitForSubtests(children: Group): Promise<boolean> {
    const start = now();
    const gaveUpSlot = await children.finish();
    // As in Go, the time of parallel subtests is not their parent's.
    if (gaveUpSlot) this.#stopwatch.discount(now() - start);
    return gaveUpSlot;
  }

  async #cleanUpAndEnd(): Promise<void> {
    const start = now();
    this.change("start-cleanup");
    this.#abort(undefined);
    // A rejection that the test left is reported in this turn, while it can still fail the test.
    do {
      await this.#cleanups?.run();
      await nextTurn();
    } while (this.#cleanups?.isEmpty === false);
    this.change("end");
    this.session.active.delete(this);
    announceVerdict(this, this.#attempt, {
      Elapsed: seconds(this.#stopwatch.elapsed),
      CleanupElapsed: this.#cleanups && seconds(now() - start),
      TimedOut: this.#cleanups?.hasTimedOut,
    });
  }

  #expire(expiry: Expiry): void {
    const message = this.#clock.explain(expiry);
    this.failWith(message);
    this.#cutShort(expiry, message);
  }

  #cutShort(cause: Cut["cause"], message: string): void {
    const reason = new Error(message);
    reason.name = cause === "timeout" ? "TimeoutError" : "AbortError";
    this.change({ cause, reason });
    this.#abort(reason);
    this.windDown();
  }

  /** The signal's listeners are the test's own code. */
  #abort(reason: Error | undefined): void {
    runAs(this, () => this.#signal.abort(reason));
  }

  #updateClock(): void {
    const { phase, pace } = this.state;
    // A part keeps its own time, until it is cut short.
    const isTimed = !this.#spec.isPart || isCutShort(this.state);
    this.#clock.setTicking(isTimed && phase === "body" && pace !== "paused" && this.#sequentialChildren === 0);
  }

  #countSequentialChild(change: number): void {
    this.#sequentialChildren += change;
    this.#updateClock();
  }

  #yieldToParent(): void {
    const letParentGoOn = this.#letParentGoOn;
    if (!letParentGoOn) return;
    this.#letParentGoOn = undefined;
    if (this.parent) this.parent.#countSequentialChild(-1);
    letParentGoOn();
  }

  #isCalledBySequentialChild(): boolean {
    if (this.#sequentialChildren === 0) return false;
    const caller = lineageOf(currentTest()).find((test) => test.parent === this);
    return caller instanceof TestRun && caller.#letParentGoOn !== undefined;
  }
}

function isGenerator(value: unknown): boolean {
  return value !== undefined && Object.prototype.toString.call(value).endsWith("Generator]");
}
