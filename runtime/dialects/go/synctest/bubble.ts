// A clock of its own for some code and all that it starts. It jumps to the next timer when nothing else can happen.
import { onStuck } from "../../../harness/scheduler/limit.ts";
import { debugging } from "../../../host/debugger.ts";
import { deferred } from "../../../host/deferred.ts";
import { builtin, clearTimeout, setImmediate, setTimeout } from "../../../host/originals.ts";
import { type Scheduled, TimerQueue } from "./timer-queue.ts";

export interface Timer extends Scheduled {
  /** In whole ms. */
  readonly delay: number;
  fire(): void;
  /** Gives nothing for one that would not keep a process alive. */
  describe(): string | undefined;
}

/** Something real that the bubble has started. */
export interface Hold {
  label: string;
  /** Asked before each move of the clock. Without it, the clock is stopped until the hold is released. */
  isHolding?(): boolean;
  /** It may hear from outside at any time, so a bubble that has it is never in a deadlock. */
  isListening?: boolean;
}

const { AsyncLocalStorage } = builtin("async_hooks");
const storage = new AsyncLocalStorage<Bubble | undefined>();

/** In real ms. While the process has other work, that might still settle a promise of the bubble's. */
const patience = 1000;
const pollInterval = 1;
/** A loop that waits for `Date.now()` with timers of no delay would otherwise never end. After these, each takes 1 ms. */
const mostFiringsAtOnce = 1000;

/** Code that has outlived its bubble is back in real time. */
export function currentBubble(): Bubble | undefined {
  const bubble = storage.getStore();
  return bubble?.hasEnded ? undefined : bubble;
}

/** The runtime's own timers must be real, such as one that gives up a connection. */
export function outside<Result>(fn: () => Result): Result {
  return storage.run(undefined, fn);
}

/** Gives a way to call a function later, in the bubble, the test and any other context of this moment. */
export function captureContext(): <Result>(fn: () => Result) => Result {
  return AsyncLocalStorage.snapshot();
}

export class Bubble {
  /** Virtual ms since it began. */
  elapsed = 0;
  hasEnded = false;
  readonly #timers = new TimerQueue<Timer>();
  readonly #holds = new Set<Hold>();
  readonly #onDeadlock: () => void;
  readonly #waiters: (() => void)[] = [];
  #firingsAtOnce = 0;
  #isStepDue = false;
  /** Calls off what the last step is waiting for in real time. */
  #stopWaiting: (() => void) | undefined;

  constructor(onDeadlock: () => void) {
    this.#onDeadlock = onDeadlock;
  }

  get pendingTimers(): Timer[] {
    return this.#timers.items;
  }

  /** What keeps the clock from moving. */
  get holder(): Hold | undefined {
    for (const hold of this.#holds) if (hold.isHolding?.() ?? true) return hold;
    return undefined;
  }

  run<Result>(fn: () => Result): Result {
    this.wake();
    return storage.run(this, fn);
  }

  end(): void {
    this.hasEnded = true;
    this.#stopWaiting?.();
  }

  dueAfter(delay: number): number {
    return this.elapsed + Math.max(delay, this.#firingsAtOnce >= mostFiringsAtOnce ? 1 : 0);
  }

  schedule(timer: Timer): void {
    this.#timers.add(timer);
    this.wake();
  }

  cancel(timer: Timer): void {
    this.#timers.delete(timer);
  }

  /** Gives the way to release it. */
  hold(hold: Hold): () => void {
    this.#holds.add(hold);
    this.wake();
    return () => {
      this.#holds.delete(hold);
      this.wake();
    };
  }

  /** Settles when nothing can go on unless the clock moves. */
  untilBlocked(): Promise<void> {
    const { promise, resolve } = deferred();
    this.#waiters.push(resolve);
    this.wake();
    return promise;
  }

  /** Has the bubble look at itself in the next turn of the event loop, by when every promise has done what it can. */
  wake(): void {
    if (this.#isStepDue || this.hasEnded) return;
    this.#isStepDue = true;
    this.#stopWaiting?.();
    this.#stopWaiting = undefined;
    setImmediate(() => this.#step());
  }

  #step(): void {
    this.#isStepDue = false;
    if (this.hasEnded) return;
    const next = this.#timers.first;
    if (next && next.due <= this.elapsed) return this.#fire(next);
    if (this.holder) return this.#awaitRelease();
    if (this.#waiters.length > 0) return this.#settleWaiters();
    if (next) return this.#fire(next);
    if (![...this.#holds].some(({ isListening }) => isListening)) this.#suspectDeadlock();
  }

  #fire(timer: Timer): void {
    if (timer.due <= this.elapsed) this.#firingsAtOnce++;
    else if (timer.delay > 0) this.#firingsAtOnce = 0;
    this.elapsed = Math.max(this.elapsed, timer.due);
    this.#timers.delete(timer);
    this.wake();
    timer.fire();
  }

  #settleWaiters(): void {
    for (const resolve of this.#waiters.splice(0)) resolve();
    this.wake();
  }

  #awaitRelease(): void {
    const timer = setTimeout(() => this.wake(), pollInterval);
    this.#stopWaiting = () => clearTimeout(timer);
  }

  #suspectDeadlock(): void {
    const timer = debugging.isOn ? undefined : setTimeout(this.#onDeadlock, patience).unref();
    const stopListening = onStuck(this.#onDeadlock);
    this.#stopWaiting = () => {
      clearTimeout(timer);
      stopListening();
    };
  }
}
