import type { CoverageScope } from "../../compiler/build/coverage-scopes.ts";
import type { Cache } from "../../compiler/cache/cache.ts";
import type { Diagnostic } from "../../compiler/diagnostic.ts";
import { memoize } from "../../compiler/util/memoize.ts";
import type { Event } from "../../runtime/protocol/events.ts";
import { parseOptions, withSeed } from "../../runtime/protocol/flags.ts";
import { Scheduler } from "../../runtime/supervisor/schedule/scheduler.ts";
import { concludeCoverage, type CoverageConclusion } from "../coverage/conclusion.ts";
import { measure } from "../coverage/measurement.ts";
import { CoverageProfile } from "../coverage/profile.ts";
import { defaultTimeout, type RunOptions } from "../options/run-options.ts";
import type { Machine } from "../process/machine.ts";
import type { RemoteCache } from "../remote/remote-cache.ts";
import { Report, type Setting } from "../report/report.ts";
import { LastResults } from "../results/last-results.ts";
import { ResultCache } from "../results/result-cache.ts";
import { ResultKeys } from "../results/result-key.ts";
import { failedUnitFinder } from "../select/failures.ts";
import { warningText } from "../terminal/diagnostics.ts";
import { stdout } from "../terminal/output.ts";
import { Dispatcher } from "./dispatcher.ts";
import { HeldResults } from "./held-results.ts";
import { machinesOf } from "./machines.ts";
import { type PlannedPackage, type Planning, plansOf } from "./plans.ts";
import { Timings } from "./timings.ts";
import type { Shared } from "./unit-job.ts";

/** What a command adds to the report's setting, and a listener for every event. */
export interface RunSetting extends Pick<Setting, "earlier" | "unmetPatterns">, Planning {
  onEvent?(event: Event): void;
  /** Drops the run: its tests wind down, and nothing more is reported. */
  signal?: AbortSignal;
  /** Set if only `onEvent` is to hear of it. */
  isSilent?: boolean;
  /** Has that of the `earlier` packages, and is given this run's. */
  coverage?: CoverageProfile;
  coverageScopes?: CoverageScope[];
  /** For --why. */
  buildNotes?: string[];
  /** The run ends it. */
  remote?: RemoteCache;
}

/** One run of some packages by the command line. It gives the scheduler its machines, its caches and its report. */
export class Run {
  /** Takes each package once it is built. */
  readonly dispatcher: Dispatcher;
  readonly #report: Report;
  readonly #machines: Promise<Machine[]>;
  readonly #scheduler: Scheduler<Machine>;
  readonly #shared: Shared;
  readonly #coverage: CoverageProfile | undefined;
  readonly #buildNotes: string[];

  constructor(packages: PlannedPackage[], options: RunOptions, cache: Cache, setting: RunSetting = {}) {
    const { args, debugging, givenSlots } = options;
    const measuresCoverage = options.measuresCoverage && !options.options.list;
    const report = new Report(options.report, {
      ...setting,
      packages,
      isLive: true,
      flags: options.flags,
      concludeCoverage: measuresCoverage ? () => this.#concludeCoverage(setting) : undefined,
    });
    if (setting.isSilent) report.drop();
    const flags = withSeed(options.flags);
    const jobFlags = { timeout: options.options.fuzz ? "0" : defaultTimeout, ...flags };
    const plans = plansOf(packages, flags, options, setting);
    this.#report = report;
    this.#buildNotes = setting.buildNotes ?? [];
    this.#machines = machinesOf(options);
    this.#coverage = measuresCoverage ? (setting.coverage ?? new CoverageProfile()) : undefined;
    const scheduler = new Scheduler(plans, {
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
      lastResults: new LastResults(cache),
      remote: setting.remote,
      held: new HeldResults(packages),
      timings: new Timings(cache),
      hasWaitingUnits: () => scheduler.hasWaitingUnits,
      hasFailedBefore: failedUnitFinder(packages, cache),
      warn: (line) => report.warn(line),
    };
    const dispatching = { scheduler, plans, jobOptions: parseOptions(jobFlags), coverage: this.#coverage };
    this.dispatcher = new Dispatcher(dispatching, this.#shared);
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

  failBuild(name: string, events: Event[], warnings: string[]): void {
    this.#scheduler.failBuild(name, events, warnings);
  }

  /** Fails a package that cannot be run. */
  refuse(name: string, reason: string): void {
    this.#scheduler.refuse(name, reason);
  }

  /** Waits for every package, ends the report and gives the exit code. */
  async finish(): Promise<number> {
    const { options, held, remote, lastResults } = this.#shared;
    const problems = await this.#scheduler.finish();
    held.release(this.#scheduler.hasFailedTeardown);
    this.dispatcher.finish();
    await Promise.all((await this.#machines).map((machine) => machine.close?.()));
    lastResults.keep();
    const { isInterrupted } = this.#scheduler;
    const fault = await remote?.finish(isInterrupted || this.#report.isDropped);
    if (fault !== undefined) this.#report.warn(`warning: ${fault}`);
    const notes = options.explains ? this.#buildNotes.map((note) => `why: ${note}`) : [];
    if (remote || options.explains) notes.push(this.dispatcher.countsText);
    const code = await this.#report.finish(isInterrupted ? [...problems, "interrupted"] : problems, notes);
    // Only now, because a signal that nobody hears would end us before the reports are written.
    this.#scheduler.interrupts.stopListening();
    return this.#scheduler.exitCode ?? code;
  }

  async #concludeCoverage({ coverageScopes = [], narrowedBy }: RunSetting): Promise<CoverageConclusion> {
    const { report, flags } = this.#shared.options;
    const warnings: Diagnostic[] = [];
    const scopes = this.#scheduler.isStopping ? [] : coverageScopes;
    const measurement = await measure(this.#coverage!.joined(), scopes, warnings);
    for (const warning of warnings) this.#report.warn(warningText(warning).trimEnd());
    return concludeCoverage(measurement, report, flags.shard === undefined ? narrowedBy : "--shard");
  }
}
