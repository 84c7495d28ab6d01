import { deferred } from "../../host/deferred.ts";
import { builtin, clearInterval, Error, Promise, setInterval } from "../../host/originals.ts";
import { formatDuration } from "../../protocol/duration.ts";
import type { Event } from "../../protocol/events.ts";
import type { PartImage } from "../../protocol/parts.ts";
import { describeLeftovers, drainAndWarn } from "../guards/leftovers.ts";
import { type Expiry, Limit } from "../scheduler/limit.ts";
import { Unwind } from "../scheduler/owner.ts";
import type { Test } from "../scheduler/running-test.ts";
import { type StopReason, type StrayEvent, strayLabels } from "../scheduler/session.ts";
import { callBounded, neverSettles, nextTurn } from "../scheduler/waiting.ts";
import { Allowances } from "./allowances.ts";
import { Mirror, type MirrorHost } from "./mirror.ts";

const storage = new (builtin("async_hooks").AsyncLocalStorage)<Mirror>();

/** One file of another runner, while its engine runs. It keeps the engine within our limits. */
export class FileRun implements MirrorHost {
  readonly test: Test;
  readonly root: Mirror;
  readonly isBenchmark: boolean | undefined;
  readonly focus: PartImage["focus"];
  readonly allowances = new Allowances();
  isCut = false;
  hasTests = false;
  hasMetFocus = false;
  /** Told when the file is cut short, so that the engine can go straight to its hooks. */
  readonly onCut = new Set<(reason: Error) => void>();
  /** What an error that nothing has caught means. Unless the engine says otherwise, it fails the file. */
  onStray = (error: unknown, event: StrayEvent): void => this.root.failBy(error, strayLabels[event]);
  readonly #cut = deferred();
  #limit: Limit | undefined;
  #keepAlive: NodeJS.Timeout | undefined;
  #steps = 0;
  #mayIdle = false;
  #isOver = false;

  constructor(test: Test, { isBenchmark, focus }: PartImage) {
    this.test = test;
    this.isBenchmark = isBenchmark;
    this.focus = focus;
    this.root = new Mirror(this, test.name);
  }

  /** Runs the engine to its end. If the file is cut short, its hooks have the grace period. */
  async follow(runEngine: () => Promise<void>): Promise<void> {
    const { test, root } = this;
    const { session } = test;
    session.speaker = () => this.current.name;
    session.onStray = (error, event) => void (this.isCut || Unwind.is(error) || this.onStray(error, event));
    session.onStop.add(() => this.#stop(session.stopReason!));
    this.onStep();
    const ended = runEngine().catch((error: unknown) => void (Unwind.is(error) || root.failBy(error)));
    await Promise.race([ended, this.#cut.promise]);
    await nextTurn();
    root.end();
    this.#isOver = true;
    this.#limit?.stop();
    // From here on, the harness's own rules hold again.
    session.speaker = undefined;
    if (!this.isCut) session.onStray = undefined;
    const { grace } = session.options;
    if (this.isCut) test.addCleanup(() => callBounded(() => ended, grace / 2, "the grace period"));
    test.addCleanup(() => clearInterval(this.#keepAlive));
  }

  /** The test that the running code belongs to, as far as that can be told. */
  get current(): Mirror {
    const owner = storage.getStore();
    let mirror = owner?.phase === "running" ? owner : this.root;
    while (mirror.children.size === 1) [mirror] = mirror.children as unknown as [Mirror];
    return mirror;
  }

  /** The test that started the running code, even if it has ended. */
  get owner(): Mirror | undefined {
    return storage.getStore();
  }

  runAs<Result>(mirror: Mirror, fn: () => Result): Result {
    return storage.run(mirror, fn);
  }

  /** Waits for a test's code, but fails as soon as the file is cut short. */
  unlessCut<Result>(pending: Result): Promise<Awaited<Result>> {
    return new Promise((resolve, reject) => {
      this.onCut.add(reject);
      Promise.resolve(pending)
        .then(resolve, reject)
        .finally(() => this.onCut.delete(reject));
    });
  }

  /** For an engine whose timers do not hold the process, and so would look stuck. */
  keepAlive(): void {
    this.#keepAlive ??= setInterval(() => {}, 2 ** 30);
  }

  /** Gives what the tests leave pending a moment, and names what stays open. */
  async drain(): Promise<void> {
    await this.#whileIdle(drainAndWarn);
  }

  /** For a runner that waits for the event loop to empty. Where it would hang, the file fails. */
  async waitUntilIdle(): Promise<void> {
    const { testTimeout } = this.test.session.options;
    await this.#whileIdle(async () => {
      for (let seen = -1; seen < this.#steps;) {
        seen = this.#steps;
        const { ended } = await callBounded(() => this.#cut.promise, testTimeout, "the wait for pending work");
        if (ended !== "timeout") return;
      }
      const after = formatDuration(testTimeout);
      this.root.failWith(
        `${after} after its tests, the file still has ${describeLeftovers()} open: close it in a hook`,
      );
    });
  }

  async #whileIdle(wait: () => Promise<void>): Promise<void> {
    clearInterval(this.#keepAlive);
    this.#mayIdle = true;
    this.onStep();
    if (!this.isCut) await wait();
    this.#mayIdle = false;
    this.onStep();
  }

  /** Each step has the runner's own limit and then ours, so that the runner gets to judge first. */
  onStep(): void {
    this.#limit?.stop();
    this.#steps++;
    if (this.isCut || this.#isOver || (this.#mayIdle && this.root.children.size === 0)) return;
    const ours = this.isBenchmark ? Infinity : this.test.session.options.testTimeout;
    const length = ours + this.allowances.longest;
    const text = length === Infinity ? "" : formatDuration(length);
    this.#limit = new Limit(length, `the test's limit of ${text}`, (expiry) => this.#expire(expiry, text));
    this.#limit.start();
  }

  #expire(expiry: Expiry, length: string): void {
    const cause =
      expiry === "stuck" ? `it ${neverSettles}` : `timed out after ${length}: raise the limit with --test-timeout`;
    this.abandon(cause, { TimedOut: expiry === "timeout" || undefined });
  }

  /** Fails what is running, and runs no more of the file. */
  abandon(cause: string, fields: Partial<Event> = {}): void {
    for (const mirror of leavesOf(this.root)) mirror.failWith(cause);
    if (this.root.children.size > 0) this.root.log("the rest of this file did not run");
    this.cutShort(cause, fields);
  }

  #stop({ kind, message }: StopReason): void {
    if (this.#isOver) return;
    for (const mirror of leavesOf(this.root)) if (kind !== "cancel" && mirror !== this.root) mirror.failWith(message);
    this.cutShort(message, kind === "timeout" ? { TimedOut: true } : { Interrupted: true });
  }

  /** Runs no more of the file, and hears no more of it. */
  cutShort(cause: string, fields: Partial<Event> = {}): void {
    if (this.isCut) return;
    this.isCut = true;
    const endBelow = (parent: Mirror): void => {
      for (const child of parent.children) {
        endBelow(child);
        child.skip().end(fields);
      }
    };
    endBelow(this.root);
    this.#limit?.stop();
    for (const listener of this.onCut) listener(new Error(cause));
    this.#cut.resolve();
  }
}

/** Those whose own code may be running. */
function leavesOf(mirror: Mirror): Mirror[] {
  return mirror.children.size === 0 ? [mirror] : [...mirror.children].flatMap(leavesOf);
}
