// A clock of its own for some code and all that it starts. It jumps to the next timer when nothing else can happen.
import { onStuck } from "../../../harness/scheduler/limit.ts";
import { debugging } from "../../../host/debugger.ts";
import { deferred } from "../../../host/deferred.ts";
import { builtin, clearTimeout, setImmediate, setTimeout } from "../../../host/originals.ts";
import { type Scheduled, TimerQueue } from "./timer-queue.ts";

export interface Timer extends Scheduled {
  due: number;
  fire(): void;
  /** Gives nothing for one that would not keep a process alive. */
  describe(): string | undefined;
}

export interface Delay {
  /** Whole ms. */
  ms: number;
  /** No delay was asked for, and `ms` is only what the runtime adds. It is dropped while the clock is stopped. */
  isAdded?: boolean;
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
/** A loop of timers that do not move the clock would otherwise never end. */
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
  /** Those whose whole delay is the runtime's addition. */
  readonly #undelayed = new Set<Timer>();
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

  schedule(timer: Timer, { ms, isAdded }: Delay): void {
    const isSpinning = this.#firingsAtOnce >= mostFiringsAtOnce;
    timer.due = this.elapsed + Math.max(ms, isSpinning ? 1 : 0);
    this.#timers.add(timer);
    if (isAdded && !isSpinning) this.#undelayed.add(timer);
    this.#hurryIfStopped();
    this.wake();
  }

  cancel(timer: Timer): void {
    this.#timers.delete(timer);
    this.#undelayed.delete(timer);
  }

  /** Gives the way to release it. */
  hold(hold: Hold): () => void {
    this.#holds.add(hold);
    // Work that is sure to hold may end before the next step, and the clock must not depend on whether it has.
    if (!hold.isHolding) this.#hurryIfStopped();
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
    this.#hurryIfStopped();
    const next = this.#timers.first;
    if (next && next.due <= this.elapsed) return this.#fire(next);
    if (this.holder) return this.#awaitRelease();
    if (this.#waiters.length > 0) return this.#settleWaiters();
    if (next) return this.#fire(next);
    if (![...this.#holds].some(({ isListening }) => isListening)) this.#suspectDeadlock();
  }

  /** What has asked for no delay does not wait for a clock that is stopped. */
  #hurryIfStopped(): void {
    if (this.#undelayed.size === 0) return;
    if (this.#waiters.length === 0 && !this.holder) return;
    for (const timer of this.#undelayed) {
      if (timer.due === this.elapsed) continue;
      timer.due = this.elapsed;
      this.#timers.add(timer);
    }
    this.#undelayed.clear();
  }

  #fire(timer: Timer): void {
    this.#firingsAtOnce = timer.due > this.elapsed ? 0 : this.#firingsAtOnce + 1;
    this.elapsed = Math.max(this.elapsed, timer.due);
    this.cancel(timer);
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
