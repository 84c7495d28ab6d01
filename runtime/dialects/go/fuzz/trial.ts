import { blameThrown } from "../../../harness/scheduler/blame.ts";
import { runAs } from "../../../harness/scheduler/owner.ts";
import type { SubtestSpec, Test } from "../../../harness/scheduler/running-test.ts";
import type { Session } from "../../../harness/scheduler/session.ts";
import { TestRecord } from "../../../harness/scheduler/test-record.ts";
import { TestSignal } from "../../../harness/scheduler/test-signal.ts";
import { hasFailed } from "../../../harness/scheduler/test-state.ts";
import { isThenable } from "../../../harness/scheduler/waiting.ts";
import { sendLog } from "../../../harness/wording/log.ts";
import type { Description } from "../../../harness/wording/thrown.ts";
import { Promise } from "../../../host/originals.ts";
import type { Place } from "../../../loader/positions.ts";
import type { Input } from "./values.ts";

/** What the trials of a worker share. */
export interface Bench {
  name: string;
  place: Place | undefined;
  session: Session;
  /** Whether only failures are reported. */
  isQuiet: boolean;
  onFailure(input: Input, isLate: boolean): void;
}

const ignore = (): void => {};

/**
 * One call of a fuzz test's function in a worker. It is a test without events, limits or turns of the event loop, each
 * of which would cost more than the call. The coordinator keeps its time.
 */
export class Trial extends TestRecord<Trial> implements Test {
  captureStdout: ((text: string) => void) | undefined;
  readonly timeLeft = Infinity;
  readonly #bench: Bench;
  readonly #input: Input;
  #signal: TestSignal | undefined;
  #cleanups: (() => unknown)[] | undefined;
  #subtests: Promise<unknown> | undefined;
  #giveUp: (() => void) | undefined;

  constructor(bench: Bench, input: Input, parent?: Trial) {
    super(bench.session, parent, bench.name, bench.place);
    this.#bench = bench;
    this.#input = input;
    if (bench.isQuiet) this.captureStdout = ignore;
  }

  get signal(): AbortSignal {
    this.#signal ??= new TestSignal();
    return this.#signal.signal;
  }

  /** Gives a promise only if there is something to wait for. */
  run(body: (test: Test) => unknown): Promise<void> | undefined {
    const pending = this.#call(body);
    if (pending || this.#subtests || this.#cleanups || this.#signal) return this.#finish(pending);
    this.change("end");
    return undefined;
  }

  override log(description: Description): void {
    if (!this.#bench.isQuiet) super.log(description);
  }

  /** A failure counts against the input however late it comes. */
  override fail(description?: Description): void {
    const isLate = this.state.phase === "ended";
    this.#bench.onFailure(this.#input, isLate);
    if (!isLate) super.fail(description);
    else if (description) sendLog(this.name, description, true);
  }

  windDown(): void {
    this.#giveUp?.();
  }

  addCleanup(cleanup: () => unknown): void {
    (this.#cleanups ??= []).push(cleanup);
  }

  runSubtest({ body }: SubtestSpec): Promise<boolean> {
    const start = async (): Promise<boolean> => {
      const child = new Trial(this.#bench, this.#input, this);
      await child.run(body);
      return !hasFailed(child.state);
    };
    const result = start();
    this.#subtests = Promise.all([this.#subtests, result]);
    return result;
  }

  async becomeParallel(): Promise<void> {}

  setTimeLimit(): void {}

  onBodyReturn(): void {}

  #call(fn: (test: Test) => unknown, label?: string): Promise<void> | undefined {
    try {
      const result = runAs(this, () => fn(this));
      return isThenable(result) ? this.#await(result, label) : undefined;
    } catch (error) {
      blameThrown(this, error, label);
      return undefined;
    }
  }

  #await(result: PromiseLike<unknown>, label: string | undefined): Promise<void> {
    return new Promise((resolve) => {
      this.#giveUp = resolve;
      const blame = (error: unknown): void => {
        blameThrown(this, error, label);
        resolve();
      };
      runAs(this, () => result.then(() => resolve(), blame));
    });
  }

  async #finish(body: Promise<void> | undefined): Promise<void> {
    await body;
    if (this.#subtests) await this.#subtests;
    if (this.#signal) runAs(this, () => this.#signal!.abort(undefined));
    for (let cleanup = this.#cleanups?.pop(); cleanup; cleanup = this.#cleanups!.pop())
      await this.#call(() => cleanup(), "cleanup failed");
    this.change("end");
  }
}
