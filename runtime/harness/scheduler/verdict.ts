import type { Event } from "../../protocol/events.ts";
import { send } from "../channel.ts";
import type { Test } from "./running-test.ts";
import { hasFailed, verdictOf, wasCutBy, wasSkipped } from "./test-state.ts";

/** One run of a top-level test that may be retried. */
export interface Attempt {
  /** Counted from 1. */
  number: number;
  isLast: boolean;
}

/** `TimedOut` is for a cleanup that did. */
type Measured = Pick<Event, "Elapsed" | "CleanupElapsed" | "TimedOut">;

/** Whether a top-level test that has ended is to run again. */
export function isSuperseded({ state, session }: Test, attempt: Attempt | undefined): boolean {
  return hasFailed(state) && !session.stopReason && attempt?.isLast === false;
}

/** Reports the end of a test, and what it means for the run. `attempt` is that of its top-level test. */
export function announceVerdict(test: Test, attempt: Attempt | undefined, measured: Measured): void {
  const { session, state, parent } = test;
  const ownAttempt = parent ? undefined : attempt;
  const runsAgain = isSuperseded(test, ownAttempt);
  const mayBeRetried = parent ? attempt?.isLast === false : runsAgain;
  if (hasFailed(state) && !mayBeRetried) {
    if (!parent) session.failed = true;
    if (session.options.failfast) session.startsNoMore = true;
  }
  const followsFailure = !hasFailed(state) && ownAttempt !== undefined && ownAttempt.number > 1;
  // A skip cannot make up for the attempts that failed.
  if (followsFailure && wasSkipped(state) && !session.stopReason)
    session.failPackage(`${test.name} failed, and its retry was skipped`);
  send({
    Action: verdictOf(state),
    Test: test.name,
    Elapsed: measured.Elapsed,
    Attempt: ownAttempt?.number,
    Superseded: runsAgain || undefined,
    Flaky: (followsFailure && !wasSkipped(state)) || undefined,
    TimedOut: wasCutBy(state, "timeout") || measured.TimedOut || undefined,
    Interrupted: wasCutBy(state, "interrupt") || undefined,
    CleanupElapsed: measured.CleanupElapsed,
  });
}
