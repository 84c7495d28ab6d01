import { formatDuration } from "../../protocol/duration.ts";
import type { Limit } from "./limit.ts";
import { runAs } from "./owner.ts";
import type { Test } from "./test-run.ts";
import { callBounded, neverSettles } from "./waiting.ts";

/** A test's cleanups. Each has a limit of its own, so one that fails or hangs keeps no other from running. */
export class Cleanups {
  hasTimedOut = false;
  readonly #test: Test;
  readonly #stack: (() => unknown)[] = [];
  #limit: Limit | undefined;

  constructor(test: Test) {
    this.#test = test;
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
    const { grace } = this.#test.session.options;
    this.#limit?.shortenTo(grace, `the grace period of ${formatDuration(grace)}`);
  }

  async #runOne(cleanup: () => unknown): Promise<void> {
    const test = this.#test;
    const length = test.isCutShort ? test.session.options.grace : test.limit.length;
    const label = `a cleanup's limit of ${formatDuration(length)}`;
    const outcome = await callBounded(
      () => runAs(test, cleanup),
      length,
      label,
      (limit) => (this.#limit = limit),
    );
    if (outcome.ended === "threw") test.takeThrown(outcome.error, "cleanup failed");
    if (outcome.ended === "stuck") test.failWith(`a cleanup ${neverSettles}`);
    if (outcome.ended === "timeout")
      test.failWith(`a cleanup timed out after ${formatDuration(Math.round(this.#limit!.length))}`);
    this.hasTimedOut ||= outcome.ended === "timeout";
    test.isAbandoned ||= outcome.ended === "timeout" || outcome.ended === "stuck";
    this.#limit = undefined;
  }
}
