import { matchFilter, rewriteName } from "../../protocol/filter.ts";
import type { Options } from "../../protocol/flags.ts";
import { sendLog } from "../wording/log.ts";
import { type Description, textLines } from "../wording/thrown.ts";
import type { Limit } from "./limit.ts";
import type { Test } from "./test-run.ts";

export interface StopReason {
  /** `cancel` is for a failure in another package, and fails nothing here. */
  kind: "timeout" | "interrupt" | "cancel";
  message: string;
}

/** The state that all the tests of a process share. */
export class Session {
  readonly options: Options;
  readonly packageName: string;
  readonly active = new Set<Test>();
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

  constructor(packageName: string, options: Options) {
    this.packageName = packageName;
    this.options = options;
  }

  failPackage(text: string, detail?: Description): void {
    this.failed = true;
    sendLog(undefined, { place: detail?.place, lines: [...textLines(text), ...(detail?.lines ?? [])] }, true);
  }

  /** Ends the running tests, but still runs their cleanups and lets TestMain tear down. */
  stop(reason: StopReason): void {
    if (this.stopReason) return;
    this.stopReason = reason;
    if (reason.kind !== "cancel") this.failPackage(reason.message);
    for (const test of [...this.active].toReversed()) test.stop(reason);
    for (const listener of this.onStop) listener();
  }

  /** Whether `--run` (or `--bench`) and `--skip` let a test of this full name run. */
  selects(name: string, isBenchmark = false): boolean {
    const { run, bench, skip } = this.options;
    const filter = isBenchmark ? bench : run;
    return (!filter || matchFilter(filter, name) !== "none") && (!skip || matchFilter(skip, name) !== "whole");
  }
}

/** Gives sibling tests distinct names, as Go does: `a`, `a#01`, and `#00` for an empty one. */
export class Names {
  readonly #uses = new Map<string, number>();

  unique(prefix: string, given: string): string {
    const base = prefix + rewriteName(given);
    for (;;) {
      const uses = this.#uses.get(base) ?? 0;
      this.#uses.set(base, uses + 1);
      if (uses === 0 && given !== "") return base;
      const numbered = `${base}#${String(uses).padStart(2, "0")}`;
      if (this.#uses.has(numbered)) continue;
      this.#uses.set(numbered, 1);
      return numbered;
    }
  }
}
