import { clearInterval, setInterval } from "../host/originals.ts";

const tick = 100;

/**
 * A countdown in ticks of our own event loop. While we are blocked, by a slow reader for one, the binary may be
 * blocked on us, and that time must not count against it.
 */
export class Watchdog {
  #remaining = Infinity;
  readonly #timer: NodeJS.Timeout;

  constructor(onExpiry: () => void) {
    this.#timer = setInterval(() => {
      this.#remaining -= tick;
      if (this.#remaining > 0) return;
      this.#remaining = Infinity;
      onExpiry();
    }, tick);
  }

  set(milliseconds: number): void {
    this.#remaining = milliseconds;
  }

  dispose(): void {
    clearInterval(this.#timer);
  }
}
