import { type Deferred, deferred } from "../../host/deferred.ts";
import type { Slots } from "./slots.ts";

/** The children of a test, or a package's top-level tests: sequential ones in call order, then the parallel ones. */
export class Group {
  readonly slots: Slots;
  /** Sequential children that have been asked for and have neither ended nor paused. */
  #sequential = 0;
  #lastInLine: Promise<unknown> | undefined;
  #unfinished = 0;
  #barrier: Deferred<void> | undefined;
  #isReleased = false;
  #allFinished: Deferred<void> | undefined;

  constructor(slots: Slots) {
    this.slots = slots;
  }

  /** Starts a child when those before it have ended or paused, which is at once if they all have. */
  enqueue<Result>(start: () => Promise<Result>): Promise<Result> {
    const previous = this.#sequential > 0 ? this.#lastInLine : undefined;
    this.#sequential++;
    const turn = deferred();
    this.#lastInLine = turn.promise;
    return (async () => {
      if (previous) await previous;
      try {
        return await start();
      } finally {
        this.#sequential--;
        turn.resolve();
      }
    })();
  }

  childStarted(): void {
    this.#unfinished++;
  }

  childFinished(): void {
    if (--this.#unfinished === 0) this.#allFinished?.resolve();
  }

  /** Where a parallel child waits: for its parent's body to return, then for a slot. */
  async parallelTurn(): Promise<void> {
    if (!this.#isReleased) {
      this.#barrier ??= deferred();
      await this.#barrier.promise;
    }
    await this.slots.acquire();
  }

  /** Waits for every child. Returns true if it gave up the caller's slot for parallel children. */
  async finish(): Promise<boolean> {
    while (this.#sequential > 0) await this.#lastInLine;
    this.#isReleased = true;
    if (this.#unfinished === 0) return false;
    this.slots.release();
    this.#barrier?.resolve();
    while (this.#unfinished > 0 || this.#sequential > 0) {
      this.#allFinished = deferred();
      await (this.#sequential > 0 ? this.#lastInLine : this.#allFinished.promise);
    }
    return true;
  }
}
