import { formatDuration } from "../../protocol/duration.ts";
import { type Expiry, Limit } from "./limit.ts";
import { neverSettles } from "./waiting.ts";

/** How long a test that is known to have failed may go on, so that its `finally` blocks can run. */
const windDownTime = 1000;

/** The time that a test's body is allowed. It ticks only while that body may be executing. */
export class TestClock {
  readonly #limit: Limit;
  #setBy: string;
  /** Takes the place of the limit once the test's verdict is known. */
  #windDown: Limit | undefined;

  constructor(length: number, setBy: string, onExpiry: (expiry: Expiry) => void) {
    this.#limit = new Limit(length, labelOf(length), onExpiry);
    this.#setBy = setBy;
  }

  get length(): number {
    return this.#limit.length;
  }

  get remaining(): number {
    return this.#limit.remaining;
  }

  setLength(length: number, setBy: string): void {
    this.#setBy = setBy;
    this.#limit.setLength(length, labelOf(length));
  }

  setTicking(isTicking: boolean): void {
    const limit = this.#windDown ?? this.#limit;
    if (isTicking) limit.start();
    else limit.stop();
  }

  /** Leaves the body a moment, and no more than `grace`. The clock is stopped until it is set ticking again. */
  windDown(grace: number, onExpiry: () => void): void {
    if (this.#windDown) return;
    this.#limit.stop();
    const length = Math.min(windDownTime, grace);
    this.#windDown = new Limit(length, `the ${formatDuration(length)} that a failed test has to end`, onExpiry);
  }

  explain(expiry: Expiry): string {
    if (expiry === "stuck") return `the test ${neverSettles}`;
    return `timed out after ${formatDuration(this.length)}: raise the limit with ${this.#setBy}`;
  }
}

function labelOf(length: number): string {
  return `the test's limit of ${formatDuration(length)}`;
}
