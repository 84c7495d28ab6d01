// All that there is to know of how far a test has got, as one value that changes only through `advance`.
import type { Verdict } from "../../protocol/events.ts";

/** Something that ended a test early. `reason` is what its signal is aborted with. */
export interface Cut {
  cause: "timeout" | "interrupt" | "stuck";
  reason: Error;
}

export interface TestState {
  /** Only ever moves forward. In `subtests` the body is over, and its subtests may not be. */
  readonly phase: "body" | "subtests" | "cleanup" | "ended";
  /** A parallel test is `paused` until its turn comes. */
  readonly pace: "sequential" | "paused" | "parallel";
  readonly result: "clean" | "skipped" | "failed" | "failed-and-skipped";
  readonly cuts: readonly Cut[];
  /** Whether its body or a cleanup was left running. What that code does once the test has ended is ignored. */
  readonly hasAbandonedCode: boolean;
}

export type Change = "fail" | "skip" | "pause" | "resume" | "end-body" | "abandon-code" | "start-cleanup" | "end" | Cut;

export const initialState: TestState = {
  phase: "body",
  pace: "sequential",
  result: "clean",
  cuts: [],
  hasAbandonedCode: false,
};

export function advance(state: TestState, change: Change): TestState {
  switch (change) {
    case "fail":
      return { ...state, result: wasSkipped(state) ? "failed-and-skipped" : "failed" };
    case "skip":
      return { ...state, result: hasFailed(state) ? "failed-and-skipped" : "skipped" };
    case "pause":
      return { ...state, pace: "paused" };
    case "resume":
      return { ...state, pace: "parallel" };
    case "end-body":
      return state.phase === "body" ? { ...state, phase: "subtests" } : state;
    case "abandon-code":
      return { ...state, hasAbandonedCode: true };
    case "start-cleanup":
      return state.phase === "subtests" ? { ...state, phase: "cleanup" } : state;
    case "end":
      return { ...state, phase: "ended" };
    default:
      return { ...state, cuts: [...state.cuts, change] };
  }
}

export function hasFailed({ result }: TestState): boolean {
  return result === "failed" || result === "failed-and-skipped";
}

export function wasSkipped({ result }: TestState): boolean {
  return result === "skipped" || result === "failed-and-skipped";
}

export function isCutShort({ cuts }: TestState): boolean {
  return cuts.length > 0;
}

export function wasCutBy({ cuts }: TestState, cause: Cut["cause"]): boolean {
  return cuts.some((cut) => cut.cause === cause);
}

export function verdictOf(state: TestState): Verdict {
  if (hasFailed(state)) return "fail";
  return wasSkipped(state) ? "skip" : "pass";
}
