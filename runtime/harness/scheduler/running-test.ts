// A running test, as dialects and guards see it. test-run.ts is the one that implements it.
import type { Place } from "../../loader/positions.ts";
import type { Description } from "../wording/thrown.ts";
import type { Session } from "./session.ts";
import type { TestState } from "./test-state.ts";

export interface TestSpec {
  name: string;
  body: (test: Test) => unknown;
  /** Where the test is declared, for failures that have no place of their own. Subtests inherit it. */
  place?: Place;
  /** What raises its time limit, for the message of a timeout. Subtests inherit it. */
  limitSetBy?: string;
  /** Selected by `--bench` in place of `--run`, and has no time limit of its own. */
  isBenchmark?: boolean;
  /** A file of another runner: a group, which can run only once in a process. */
  isPart?: boolean;
}

export interface SubtestSpec extends TestSpec {
  /** Starts without waiting for earlier subtests. */
  runsAtOnce?: boolean;
}

export interface Test {
  /** The full name, with its ancestors'. */
  readonly name: string;
  readonly parent: Test | undefined;
  /** How many tests are above it. */
  readonly depth: number;
  readonly place: Place | undefined;
  readonly session: Session;
  readonly state: TestState;
  /** Aborted when the test is cut short, or else just before its cleanups. */
  readonly signal: AbortSignal;
  /** Until its own time limit, in ms. */
  readonly timeLeft: number;
  /** Takes what the test writes to stdout, in place of the report. */
  captureStdout: ((text: string) => void) | undefined;

  log(description: Description): void;
  /** Fails the test, or its package if the test has ended. The test goes on. */
  fail(description?: Description): void;
  failWith(text: string, place?: Place): void;
  /** Marks the test as skipped. The test goes on. */
  skip(): void;
  /** Gives the body of a failed or skipped test a moment to end: what it waits for may never come. */
  windDown(): void;
  setTimeLimit(milliseconds: number, setBy: string): void;
  /** Once the test has ended, the cleanup runs at once. */
  addCleanup(cleanup: () => unknown): void;
  /** Starts a subtest in its turn. Settles when it ends or pauses, with false if it has failed. */
  runSubtest(spec: SubtestSpec): Promise<boolean>;
  /** Pauses the test. Settles when its turn comes, and never if the run stops before then. */
  becomeParallel(): Promise<void>;
  /** Calls `check` if the body returns, before the test moves on. */
  onBodyReturn(check: () => void): void;
}

/** The test, then each one above it. */
export function lineageOf<Node extends { readonly parent: Node | undefined }>(test: Node | undefined): Node[] {
  const lineage: Node[] = [];
  for (let node = test; node; node = node.parent) lineage.push(node);
  return lineage;
}
