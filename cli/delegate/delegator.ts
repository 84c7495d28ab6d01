// Has the project's own runners run the files that are delegated to them: each start once, and one after another.
import { setImmediate } from "node:timers/promises";
import type { DelegatedFile } from "../../compiler/compat/delegation.ts";
import { diagnosticsOf } from "../../compiler/diagnostic.ts";
import type { Options } from "../../runtime/protocol/flags.ts";
import type { StopKind } from "../../runtime/protocol/stopping.ts";
import type { Launch } from "../../runtime/supervisor/launcher.ts";
import { Batch } from "./batch.ts";
import type { Request } from "./command.ts";
import { DelegatedRun } from "./delegated-run.ts";
import { namePatternOf } from "./name-pattern.ts";
import { type RunnerEnd, RunnerProcess } from "./runner-process.ts";

export interface DelegatorSetting extends Pick<Request, "updatesSnapshots" | "cacheFolder"> {
  options: Options;
}

export class Delegator {
  readonly #setting: DelegatorSetting;
  #waiting: DelegatedRun[] = [];
  #isWorking = false;
  #process: RunnerProcess | undefined;
  #stopKind: StopKind | undefined;

  constructor(setting: DelegatorSetting) {
    this.#setting = setting;
  }

  /** The files that are launched in one turn of the event loop share their runner's start. */
  launchOf(file: DelegatedFile, root: string): Launch {
    const subject = { ...file, root, failedAttempts: 0 };
    return (_start, listener) => {
      const run = new DelegatedRun(subject, this.#setting.options, listener);
      this.#waiting.push(run);
      if (!this.#isWorking) void this.#work();
      return {
        exited: run.exited,
        stop: (kind) => {
          this.#stopKind = kind;
          run.acknowledgeStop();
          this.#process?.stop();
        },
        kill: () => {
          this.#stopKind ??= "interrupt";
          this.#process?.kill();
        },
      };
    };
  }

  async #work(): Promise<void> {
    this.#isWorking = true;
    await setImmediate();
    while (this.#waiting.length > 0) {
      const { start } = this.#waiting[0]!.subject;
      const runs = this.#waiting.filter(({ subject }) => subject.start === start);
      this.#waiting = this.#waiting.filter(({ subject }) => subject.start !== start);
      if (!this.#stopKind) await this.#runBatch(runs);
      if (this.#stopKind) for (const run of runs) if (!run.isOver) run.drop(this.#stopKind);
      // Under --count and --retries, the supervisors launch their files again meanwhile.
      await setImmediate();
    }
    this.#isWorking = false;
  }

  async #runBatch(runs: DelegatedRun[]): Promise<void> {
    const request = this.#requestFor(runs);
    const batch = new Batch(runs, request.namePattern);
    const end = await this.#runToEnd(request, batch);
    if (this.#stopKind) return;
    batch.close(end);
    if (!this.#stopKind) this.#waiting.push(...batch.cutShort);
  }

  #requestFor(runs: DelegatedRun[]): Request {
    const { options, updatesSnapshots, cacheFolder } = this.#setting;
    const subjects = runs.map(({ subject }) => subject);
    const { runner, start } = subjects[0]!;
    const takesPattern = runner !== "deno" && runner !== "node:test" && !runs.some((run) => run.needsAllTests);
    return {
      runner,
      start,
      files: subjects.map(({ file, project }) => ({ file, project })),
      shared: [...new Set([...new Set(subjects.map(({ shared = [] }) => shared))].flat())],
      namePattern: takesPattern ? namePatternOf(subjects, options) : undefined,
      updatesSnapshots,
      cacheFolder,
    };
  }

  async #runToEnd(request: Request, batch: Batch): Promise<RunnerEnd> {
    try {
      this.#process = RunnerProcess.start(request, this.#setting.options, batch.take);
    } catch (error) {
      return { trouble: diagnosticsOf(error)[0]!.message, isCutShort: true, isTimedOut: false, printed: "" };
    }
    const end = await this.#process.ended;
    this.#process = undefined;
    return end;
  }
}
