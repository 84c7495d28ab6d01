// Every wait for the code under test has a Limit. They share one timer, which never keeps the process alive, so
// an empty event loop shows that a wait can never end.
import { debugging } from "../../host/debugger.ts";
import { clearTimeout, now, setTimeout } from "../../host/originals.ts";
import { send } from "../channel.ts";

/** `stuck` means that nothing is pending that could end the wait. */
export type Expiry = "timeout" | "stuck";

const running = new Set<Limit>();
export const longestTimer = 2 ** 31 - 1;
/** The supervisor allows more slack than this, so smaller changes of deadline need not be told. */
const announceTolerance = 500;
let timer: NodeJS.Timeout | undefined;
let timerDue = Infinity;
let announcedDue: number | undefined;

export class Limit {
  /** What the supervisor calls this limit, should it have to enforce it. */
  label: string;
  /** A limit on the whole run, rather than on one wait. */
  readonly isOverall: boolean;
  readonly onExpiry: (expiry: Expiry) => void;
  length: number;
  /** The time that a debugger's user takes is not the test's. */
  #isSuspended = debugging.isOn;
  #usedBefore = 0;
  #startedAt = 0;

  constructor(length: number, label: string, onExpiry: (expiry: Expiry) => void, isOverall = false) {
    this.length = length;
    this.label = label;
    this.onExpiry = onExpiry;
    this.isOverall = isOverall;
  }

  /** When the limit expires, if it is running. */
  get due(): number {
    return this.#isSuspended ? Infinity : this.#startedAt + this.length - this.#usedBefore;
  }

  get remaining(): number {
    return this.#isSuspended ? Infinity : this.length - this.#used;
  }

  get #used(): number {
    return this.#usedBefore + (running.has(this) ? now() - this.#startedAt : 0);
  }

  start(): void {
    if (running.has(this)) return;
    this.#startedAt = now();
    running.add(this);
    reschedule();
  }

  stop(): void {
    this.#usedBefore = this.#used;
    if (!running.delete(this)) return;
    // With no other wait, the harness has control and is about to start one.
    for (const limit of running) if (!limit.isOverall) return reschedule();
  }

  setLength(length: number, label: string): void {
    this.length = length;
    this.label = label;
    reschedule();
  }

  /** For a wait that fails nothing when it expires. */
  holdUnderDebugger(): void {
    this.#isSuspended = false;
    reschedule();
  }

  shortenTo(remaining: number, label: string): void {
    if (remaining < this.remaining) this.setLength(this.#used + remaining, label);
  }

  postpone(milliseconds: number): void {
    this.#startedAt += milliseconds;
  }
}

function reschedule(): void {
  let next: Limit | undefined;
  for (const limit of running) if (!next || limit.due < next.due) next = limit;
  const due = next?.due ?? Infinity;
  announce(due, next?.label ?? "");
  if (due >= timerDue) return;
  clearTimeout(timer);
  timerDue = due;
  timer = setTimeout(expireOverdue, Math.min(Math.max(1, Math.ceil(due - now())), longestTimer));
  timer.unref();
}

function announce(due: number, label: string): void {
  const isKnown =
    announcedDue !== undefined && (due === announcedDue || Math.abs(due - announcedDue) <= announceTolerance);
  if (isKnown) return;
  announcedDue = due;
  send({ Action: "deadline", In: due === Infinity ? null : Math.max(0, due - now()), Limit: label });
}

export function expireIfOverdue(): void {
  if (now() >= timerDue) expireOverdue();
}

function expireOverdue(): void {
  timerDue = Infinity;
  const time = now();
  expire(
    [...running].filter((limit) => limit.due <= time),
    "timeout",
  );
}

function expire(limits: Limit[], expiry: Expiry): void {
  for (const limit of limits) {
    if (!running.has(limit)) continue;
    limit.stop();
    limit.onExpiry(expiry);
  }
  announcedDue = undefined;
  reschedule();
}

/** For a process that goes on to another run, whose supervisor knows of no deadline yet. */
export function forgetLimits(): void {
  running.clear();
  announcedDue = undefined;
}

const stuckListeners = new Set<() => void>();

/** For a wait inside another, which can say better why it is stuck. Gives the way to stop listening. */
export function onStuck(listener: () => void): () => void {
  stuckListeners.add(listener);
  return () => stuckListeners.delete(listener);
}

/** Ends the waits that can never end. Returns false if there are none. */
export function expireStuck(): boolean {
  const [innermost] = stuckListeners;
  if (innermost) {
    stuckListeners.delete(innermost);
    innermost();
    return true;
  }
  const stuck = [...running].filter((limit) => !limit.isOverall);
  expire(stuck, "stuck");
  return stuck.length > 0;
}

/** Gives back time that was spent waiting for the reader of our output. */
export function postponeLimits(milliseconds: number): void {
  for (const limit of running) limit.postpone(milliseconds);
  reschedule();
}
