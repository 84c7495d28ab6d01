import type { Options } from "../../protocol/flags.ts";
import type { Choice } from "../../protocol/shares.ts";
import { sendFailure } from "../wording/log.ts";
import { type Description, textLines } from "../wording/thrown.ts";
import { expireIfOverdue, type Limit } from "./limit.ts";
import type { TestState } from "./test-state.ts";

export interface StopReason {
  /** `cancel` is for a failure in another package, and fails nothing here. */
  kind: "timeout" | "interrupt" | "cancel";
  message: string;
}

/** A test that has started and not ended. */
export interface ActiveTest {
  readonly name: string;
  readonly state: TestState;
  stop(reason: StopReason): void;
}

/** The event by which the process has reported an error that nothing caught. */
export type StrayEvent = "uncaughtException" | "unhandledRejection";

export const strayLabels: Record<StrayEvent, string> = {
  uncaughtException: "uncaught exception",
  unhandledRejection: "unhandled rejection",
};

/** The state that all the tests of a process share. */
export class Session {
  readonly options: Options;
  readonly packageName: string;
  readonly choice: Choice;
  readonly active = new Set<ActiveTest>();
  /** Whether a test or the package has failed. Nothing resets it. */
  failed = false;
  /** Set under `--failfast` once a test has failed. */
  startsNoMore = false;
  stopReason: StopReason | undefined;
  /** Faults found while loading that fail the package only after its tests have run. */
  readonly lateFailures: string[] = [];
  packageLimit: Limit | undefined;
  /** Called when the run is stopped, for waits that are not a test's. */
  readonly onStop = new Set<() => void>();
  /** Each looks for a reason to stop that would otherwise come through the event loop. */
  readonly polls = new Set([expireIfOverdue]);

  /** Set while another runner's rules decide what a stray error means. */
  onStray: ((error: unknown, event: StrayEvent) => void) | undefined;
  /** Set while Ctrl-C is the proper way to end what is running, and so fails nothing. */
  onInterrupt: (() => void) | undefined;
  /** Names the test that output belongs to, while another runner's engine runs the tests. */
  speaker: (() => string) | undefined;

  constructor(packageName: string, options: Options, choice: Choice = {}) {
    this.choice = choice;
    this.packageName = packageName;
    this.options = options;
  }

  failPackage(text: string, detail?: Description): void {
    this.failed = true;
    sendFailure(undefined, { place: detail?.place, lines: [...textLines(text), ...(detail?.lines ?? [])] });
  }

  /** Ends the running tests, but still runs their cleanups and lets the package tear down. */
  stop(reason: StopReason): void {
    if (this.stopReason) return;
    this.stopReason = reason;
    if (reason.kind !== "cancel") this.failPackage(reason.message);
    for (const test of [...this.active].toReversed()) test.stop(reason);
    for (const listener of this.onStop) listener();
  }

  /** For a loop that holds the event loop: finds out whether a limit has passed or the run was asked to stop. */
  catchUp(): void {
    for (const poll of this.polls) poll();
  }
}
