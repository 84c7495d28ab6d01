import { rememberThrower } from "../../../harness/guards/strays.ts";
import { longestTimer } from "../../../harness/scheduler/limit.ts";
import { type Bubble, captureContext, type Timer } from "./bubble.ts";

/** Those that have been turned into a number. No real timer has one so high. */
const byNumber = new Map<number, VirtualTimer>();
let lastNumber = 2 ** 40;

/** What `setTimeout` and `setInterval` give in a bubble. It has the methods of Node's `Timeout`. */
export class VirtualTimer implements Timer {
  due = 0;
  readonly delay: number;
  readonly #bubble: Bubble;
  readonly #callback: () => unknown;
  readonly #repeats: boolean;
  readonly #inContext = captureContext();
  #hasRef = true;
  #isCleared = false;
  #number: number | undefined;

  constructor(bubble: Bubble, callback: () => unknown, delay: number, repeats = false) {
    this.#bubble = bubble;
    this.#callback = callback;
    this.delay = repeats ? Math.max(1, delay) : delay;
    this.#repeats = repeats;
    this.refresh();
  }

  /** Takes whatever is given to `clearTimeout`. */
  static find(given: unknown): VirtualTimer | undefined {
    if (given instanceof VirtualTimer) return given;
    return typeof given === "number" || typeof given === "string" ? byNumber.get(Number(given)) : undefined;
  }

  fire(): void {
    if (this.#repeats) this.refresh();
    else byNumber.delete(this.#number!);
    this.#inContext(() => {
      try {
        this.#callback();
      } catch (error) {
        rememberThrower(error);
        throw error;
      }
    });
  }

  describe(): string | undefined {
    return this.#hasRef ? `${this.#repeats ? "an interval" : "a timer"} of ${this.delay}ms` : undefined;
  }

  refresh(): this {
    if (this.#isCleared) return this;
    this.due = this.#bubble.dueAfter(this.delay);
    this.#bubble.schedule(this);
    return this;
  }

  close(): this {
    this.#isCleared = true;
    this.#bubble.cancel(this);
    byNumber.delete(this.#number!);
    return this;
  }

  ref(): this {
    this.#hasRef = true;
    return this;
  }

  unref(): this {
    this.#hasRef = false;
    return this;
  }

  hasRef(): boolean {
    return this.#hasRef;
  }

  [Symbol.toPrimitive](): number {
    this.#number ??= ++lastNumber;
    byNumber.set(this.#number, this);
    return this.#number;
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

/** In whole ms. As in every runtime, a delay that is under 1 ms or too long for a timer is 1. No delay stays none. */
export function delayOf(given: unknown): number {
  const delay = Number(given);
  if (delay >= 1 && delay <= longestTimer) return Math.trunc(delay);
  return delay > 0 ? 1 : 0;
}
