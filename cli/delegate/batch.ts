// The delegated files that one start of their runner is given. It hands each its result as that arrives.
import { runnerNames } from "../../compiler/compat/runner-project.ts";
import { relativePath } from "../../compiler/disk/paths.ts";
import type { DelegatedRun } from "./delegated-run.ts";
import { type FileRef, hasFailed, isSameFile, type Result, type RunnerRecord } from "./order.ts";
import type { RunnerEnd } from "./runner-process.ts";

export class Batch {
  /** Those that must run again, with no name pattern. */
  readonly cutShort: DelegatedRun[] = [];
  /** Those that have no result yet. */
  readonly #pending: Set<DelegatedRun>;
  readonly #namePattern: string | undefined;
  readonly #errors: string[] = [];
  /** The last file waits for the runner's exit, so that there is one left to fail for what goes wrong late. */
  #last: { run: DelegatedRun; result: Result } | undefined;

  constructor(runs: DelegatedRun[], namePattern: string | undefined) {
    this.#pending = new Set(runs);
    this.#namePattern = namePattern;
  }

  readonly take = (record: RunnerRecord): void => {
    if (record.kind === "end") return;
    if (record.kind === "error") return this.#noteError(record.text, record.file);
    const run = this.#runOf(record);
    if (run) run.hasStarted = true;
    if (record.kind === "start") return;
    if (run) this.#takeResult(run, record.result);
    else if (hasFailed(record.result)) this.#noteError("the runner has also run this file, and failed it", record.file);
  };

  /** Gives a verdict to each file that has none. */
  close({ trouble, isTimedOut, printed }: RunnerEnd): void {
    const fields = { TimedOut: isTimedOut || undefined };
    const errors = [...(trouble === undefined ? [] : [trouble]), ...this.#errors];
    if (this.#last && errors.length > 0) this.#last.run.fail(errors, fields, this.#last.result);
    else if (this.#last) this.#conclude(this.#last.run, this.#last.result);
    // The runner's words are shown once, for a file that may be their cause.
    const [first, ...others] = [...this.#pending].sort((a, b) => Number(b.hasStarted) - Number(a.hasStarted));
    if (!first) return;
    const noVerdict = `${runnerNames[first.subject.runner]} has given no verdict for this file`;
    first.fail(trouble === undefined ? [`${noVerdict}\n${printed}`, ...errors] : errors, fields);
    const inShort = trouble === undefined ? noVerdict : `${noVerdict}: ${trouble.split("\n")[0]}`;
    for (const run of others) run.fail([inShort], fields);
  }

  #runOf(found: FileRef): DelegatedRun | undefined {
    return [...this.#pending].find(({ subject }) => isSameFile(subject, found));
  }

  #takeResult(run: DelegatedRun, result: Result): void {
    this.#pending.delete(run);
    if (this.#pending.size === 0) this.#last = { run, result };
    else this.#conclude(run, result);
  }

  #conclude(run: DelegatedRun, result: Result): void {
    run.needsAllTests = this.#namePattern !== undefined && run.isCutBy(this.#namePattern, result);
    if (run.needsAllTests) this.cutShort.push(run);
    else run.report(result);
  }

  #noteError(text: string, file: string | undefined): void {
    this.#errors.push(file === undefined ? text : `from ${relativePath(process.cwd(), file)}: ${text}`);
  }
}
