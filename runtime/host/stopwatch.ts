import { now } from "./originals.ts";

/** Adds up the milliseconds for which it runs. */
export class Stopwatch {
  #earlierLaps = 0;
  #lapStart: number | undefined;

  get elapsed(): number {
    return this.#earlierLaps + (this.#lapStart === undefined ? 0 : now() - this.#lapStart);
  }

  get isRunning(): boolean {
    return this.#lapStart !== undefined;
  }

  start(): void {
    this.#lapStart ??= now();
  }

  stop(): void {
    this.#earlierLaps = this.elapsed;
    this.#lapStart = undefined;
  }

  reset(): void {
    this.#earlierLaps = 0;
    if (this.isRunning) this.#lapStart = now();
  }

  /** Takes back time that turns out not to count. */
  discount(milliseconds: number): void {
    this.#earlierLaps -= milliseconds;
  }
}
