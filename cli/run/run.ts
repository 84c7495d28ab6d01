import { randomUUID } from "node:crypto";
import type { Cache } from "../../compiler/cache/cache.ts";
import type { DelegatedFile } from "../../compiler/compat/delegation.ts";
import { relativePath } from "../../compiler/disk/paths.ts";
import { memoize } from "../../compiler/util/memoize.ts";
import type { Event } from "../../runtime/protocol/events.ts";
import { type FlagValues, parseOptions, withSeed } from "../../runtime/protocol/flags.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import type { Division, Part } from "../../runtime/protocol/parts.ts";
import { rerunFields } from "../../runtime/supervisor/report/rerun.ts";
import type { Failure } from "../../runtime/supervisor/report/tally.ts";
import type { PackagePlan } from "../../runtime/supervisor/schedule/scheduled-package.ts";
import { Scheduler } from "../../runtime/supervisor/schedule/scheduler.ts";
import { Delegator } from "../delegate/delegator.ts";
import { defaultTimeout, type RunOptions } from "../options/run-options.ts";
import type { Machine } from "../process/machine.ts";
import { quickStartsIn } from "../process/quick-start.ts";
import { CoverageProfile } from "../report/lcov.ts";
import { Report, type Setting } from "../report/report.ts";
import { joinInputs } from "../results/inputs.ts";
import { ResultCache } from "../results/result-cache.ts";
import { ResultKeys } from "../results/result-key.ts";
import { stdout } from "../terminal/output.ts";
import { HeldResults } from "./held-results.ts";
import { machinesOf } from "./machines.ts";
import type { Task } from "./task.ts";
import { Timings } from "./timings.ts";
import { type Shared, UnitJob } from "./unit-job.ts";

export interface PlannedPackage {
  name: string;
  root: string;
  /** The command that runs this package alone. */
  command: string[];
  /** The files of other runners that its binary is to hold. */
  parts?: Part[];
}

/** What a command adds to the report's setting, and a listener for every event. */
export interface RunSetting extends Pick<Setting, "earlier" | "unmetPatterns"> {
  onEvent?(event: Event): void;
  /** Drops the run: its tests wind down, and nothing more is reported. */
  signal?: AbortSignal;
  /** By package. These run first. */
  failedBefore?: Map<string, Failure[]>;
  /** Has that of the `earlier` packages, and is given this run's. */
  coverage?: CoverageProfile;
}

/** One run of some packages by the command line. It gives the scheduler its machines, its caches and its report. */
export class Run {
  readonly #roots: Map<string, string>;
  readonly #report: Report;
  readonly #machines: Promise<Machine[]>;
  readonly #scheduler: Scheduler<Machine>;
  readonly #shared: Shared;
  readonly #delegator: Delegator;
  /** What a package has read is known only after the global teardowns. */
  readonly #onFinish: (() => void)[] = [];

  constructor(packages: PlannedPackage[], options: RunOptions, cache: Cache, setting: RunSetting = {}) {
    const { args, debugging, givenSlots } = options;
    const report = new Report(options.report, { ...setting, packages, isLive: true, flags: options.flags });
    const flags = withSeed(options.flags);
    const jobFlags = { timeout: options.options.fuzz ? "0" : defaultTimeout, ...flags };
    const { updatesSnapshots } = options;
    this.#delegator = new Delegator({ options: parseOptions(jobFlags), updatesSnapshots, cacheFolder: cache.folder });
    this.#roots = new Map(packages.map(({ name, root }) => [name, root]));
    this.#report = report;
    this.#machines = machinesOf(options);
    const scheduler = new Scheduler(plansOf(packages, flags, options, setting), {
      job: {
        flags: jobFlags,
        args,
        debugger: debugging && { ...debugging, show: (text) => report.warn(text.trimEnd()) },
      },
      givenSlots,
      machines: this.#machines,
      emit(event) {
        setting.onEvent?.(event);
        report.add(event);
      },
      onLoss: ({ name }, cause) => report.warn(`warning: ${name} failed: ${cause}`),
    });
    this.#scheduler = scheduler;
    this.#shared = {
      options,
      cache,
      startedAt: Date.now(),
      keys: new ResultKeys(options),
      results: new ResultCache(cache),
      held: new HeldResults(packages),
      timings: new Timings(cache),
      coverage: options.coverprofile === undefined ? undefined : (setting.coverage ?? new CoverageProfile()),
      quickStartOf: quickStartsIn(cache),
      hasWaitingUnits: () => scheduler.hasWaitingUnits,
      warn: (line) => report.warn(line),
    };
    scheduler.interrupts.listen();
    stdout.onClose = () => scheduler.stop("terminate");
    setting.signal?.addEventListener("abort", () => {
      report.drop();
      scheduler.stop("interrupt");
    });
  }

  get isStopping(): boolean {
    return this.#scheduler.isStopping;
  }

  /** Settles when every package has its verdict, which after an interrupt may be before it was submitted. */
  get done(): Promise<void> {
    return this.#scheduler.done;
  }

  /** Across machines the longest go first, so that none is left to run alone at the end. */
  inStartingOrder<Item>(items: Item[], nameOf: (item: Item) => string): Item[] {
    const { options, timings } = this.#shared;
    if (!options.isRemote) return items;
    const expected = memoize((name): number => timings.expected(name));
    return items.toSorted((a, b) => expected(nameOf(b)) - expected(nameOf(a)));
  }

  submit(task: Task): void {
    const { name, header, warnings, delegated = [] } = task;
    const root = this.#roots.get(name)!;
    const inputs: Inputs[] = [];
    const onInputs = task.onInputs && ((used: Inputs): void => void inputs.push(used));
    const isDivided = header.division !== undefined;
    this.#onFinish.push(() => {
      if (isDivided || inputs.length > 0) task.onInputs?.(joinInputs(inputs)!);
    });
    this.#scheduler.submit(name, {
      division: header.division && withDelegated(header.division, delegated, root),
      warnings,
      edited: task.edited,
      starterOf: (unit) => {
        const file = delegated.find((candidate) => candidate.name === unit.part?.name);
        if (file) {
          unit.endListeners.push(({ EmptyFiles = [] }) => task.onEmptyFiles?.(EmptyFiles));
          return { launchDelegated: this.#delegator.launchOf(file, root) };
        }
        // A divided package shows its warnings itself, so they are in no unit's result.
        const own = { ...task, onInputs, part: unit.part, warnings: isDivided ? [] : warnings };
        const job = new UnitJob(unit, own, root, this.#shared);
        return job.replay() ? undefined : job.starter();
      },
    });
  }

  failBuild(name: string, events: Event[], warnings: string[]): void {
    this.#scheduler.failBuild(name, events, warnings);
  }

  /** Fails a package that cannot be run. */
  refuse(name: string, reason: string): void {
    this.#scheduler.refuse(name, reason);
  }

  /** Waits for every package, ends the report and gives the exit code. */
  async finish(): Promise<number> {
    const { options, coverage, held } = this.#shared;
    const problems = await this.#scheduler.finish();
    held.release(this.#scheduler.hasFailedTeardown);
    for (const listener of this.#onFinish) listener();
    await Promise.all((await this.#machines).map((machine) => machine.close?.()));
    if (!this.#report.isDropped) coverage?.write(options.coverprofile!);
    const code = await this.#report.finish(this.#scheduler.isInterrupted ? [...problems, "interrupted"] : problems);
    // Only now, because a signal that nobody hears would end us before the reports are written.
    this.#scheduler.interrupts.stopListening();
    return this.#scheduler.exitCode ?? code;
  }
}

/** They are scheduled as parts, though the binary does not hold them. They run last. */
function withDelegated(division: Division, delegated: DelegatedFile[], root: string): Division {
  const parts = delegated.map(({ name, file }) => ({ name, path: relativePath(root, file) }));
  return { ...division, parts: [...division.parts, ...parts] };
}

function plansOf(
  packages: PlannedPackage[],
  flags: FlagValues,
  { rerunFlags, args }: RunOptions,
  { failedBefore }: RunSetting,
): PackagePlan[] {
  const ofRun = { Shard: flags.shard, Stream: randomUUID(), StreamPackages: packages.length };
  return packages.map(({ name, root, command, parts }) => ({
    name,
    root,
    parts,
    startFields: { ...rerunFields([...command, ...rerunFlags], flags, args), ...ofRun },
    failedBefore: new Set(failedBefore?.get(name)?.map(({ test = "" }) => test.split("/")[0]!)),
  }));
}
