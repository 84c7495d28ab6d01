import { formatDuration } from "../../protocol/duration.ts";
import { blameThrown } from "./blame.ts";
import type { Limit } from "./limit.ts";
import { runAs } from "./owner.ts";
import type { Test } from "./running-test.ts";
import type { TestClock } from "./test-clock.ts";
import { isCutShort } from "./test-state.ts";
import { callBounded, neverSettles, shortenToGrace } from "./waiting.ts";

/** A test's cleanups. Each has a limit of its own, so one that fails or hangs keeps no other from running. */
export class Cleanups {
  hasTimedOut = false;
  readonly #test: Test;
  readonly #clock: TestClock;
  readonly #onAbandon: () => void;
  readonly #stack: (() => unknown)[] = [];
  /** That of the cleanup which is running. */
  #limit: Limit | undefined;

  /** `onAbandon` is called when a cleanup has to be left running. */
  constructor(test: Test, clock: TestClock, onAbandon: () => void) {
    this.#test = test;
    this.#clock = clock;
    this.#onAbandon = onAbandon;
  }

  get isEmpty(): boolean {
    return this.#stack.length === 0;
  }

  add(cleanup: () => unknown): void {
    this.#stack.push(cleanup);
  }

  async run(): Promise<void> {
    while (!this.isEmpty) await this.#runOne(this.#stack.pop()!);
  }

  /** Leaves the cleanup that is running no more than the grace period. */
  hurry(): void {
    shortenToGrace(this.#limit, this.#test.session.options.grace);
  }

  async #runOne(cleanup: () => unknown): Promise<void> {
    const test = this.#test;
    const length = isCutShort(test.state) ? test.session.options.grace : this.#clock.length;
    const label = `a cleanup's limit of ${formatDuration(length)}`;
    const keepLimit = (limit: Limit): void => {
      this.#limit = limit;
    };
    const outcome = await callBounded(() => runAs(test, cleanup), length, label, keepLimit);
    if (outcome.ended === "threw") {
      blameThrown(test, outcome.error, "cleanup failed");
    } else if (outcome.ended === "stuck") {
      test.failWith(`a cleanup ${neverSettles}`);
      this.#onAbandon();
    } else if (outcome.ended === "timeout") {
      test.failWith(`a cleanup timed out after ${formatDuration(Math.round(this.#limit!.length))}`);
      this.hasTimedOut = true;
      this.#onAbandon();
    }
    this.#limit = undefined;
  }
}
