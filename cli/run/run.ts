import { randomUUID } from "node:crypto";
import type { Cache } from "../../compiler/cache/cache.ts";
import { memoize } from "../../compiler/util/memoize.ts";
import { deferred } from "../../runtime/host/deferred.ts";
import type { Event } from "../../runtime/protocol/events.ts";
import { withSeed } from "../../runtime/protocol/flags.ts";
import { interruptedExitCode, Interrupts, type StopKind, takesOver } from "../../runtime/protocol/stopping.ts";
import { Setups } from "../../runtime/supervisor/parts/setups.ts";
import { rerunFields } from "../../runtime/supervisor/report/rerun.ts";
import type { Failure } from "../../runtime/supervisor/report/tally.ts";
import type { RunOptions } from "../options/run-options.ts";
import type { Machine } from "../process/machine.ts";
import { quickStartsIn } from "../process/quick-start.ts";
import { CoverageProfile } from "../report/lcov.ts";
import { Report, type Setting } from "../report/report.ts";
import { ResultCache } from "../results/result-cache.ts";
import { stdout } from "../terminal/output.ts";
import { machinesOf } from "./machines.ts";
import { Queue } from "./queue.ts";
import { ScheduledPackage, type Unit } from "./scheduled-package.ts";
import type { Task } from "./task.ts";
import { neverCachedKey, type Shared, timingKey } from "./unit-job.ts";

export interface PlannedPackage {
  name: string;
  root: string;
  /** The command that runs this package alone. */
  command: string[];
  /** Whether any of its files needs a global setup. */
  usesSetups?: boolean;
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

const defaultTimeout = "10m";
const brokenPipeExitCode = 141;
const stoppingSignals = ["SIGINT", "SIGTERM", "SIGHUP"];

/** One run of some packages: from their binaries to the report and the exit code. */
export class Run {
  readonly #options: RunOptions;
  readonly #cache: Cache;
  readonly #packages = new Map<string, ScheduledPackage>();
  readonly #report: Report;
  readonly #coverage: CoverageProfile | undefined;
  readonly #machines: Promise<Machine[]>;
  readonly #queue: Queue;
  readonly #setups = new Setups();
  readonly #allDone = deferred();
  readonly #interrupts = new Interrupts({ stop: (kind) => this.#stop(kind), kill: () => this.#kill() });
  #unfinished: number;
  #stopKind: StopKind | undefined;

  constructor(packages: PlannedPackage[], options: RunOptions, cache: Cache, setting: RunSetting = {}) {
    this.#options = options;
    this.#cache = cache;
    this.#report = new Report(options.report, { ...setting, packages, isLive: true, flags: options.flags });
    this.#coverage = options.coverprofile === undefined ? undefined : (setting.coverage ?? new CoverageProfile());
    this.#unfinished = packages.length;
    if (packages.length === 0) this.#allDone.resolve();
    this.#addPackages(packages, setting);
    this.#machines = machinesOf(options);
    this.#queue = new Queue(this.#machines, options.slots, ({ name }, cause) =>
      this.#report.warn(`warning: ${name} failed: ${cause}`),
    );
    for (const signal of stoppingSignals) process.on(signal, this.#interrupts.hear);
    stdout.onClose = () => this.#stop("terminate");
    setting.signal?.addEventListener("abort", () => {
      this.#report.drop();
      this.#stop("interrupt");
    });
  }

  get isStopping(): boolean {
    return this.#stopKind !== undefined;
  }

  /** Settles when every package has its verdict, which after an interrupt may be before it was submitted. */
  get done(): Promise<void> {
    return this.#allDone.promise;
  }

  /**
   * Across machines the longest go first, so that none is left to run alone at the end. Here, those that are sure to
   * run do so while the others are found in the cache.
   */
  inStartingOrder<Item>(items: Item[], nameOf: (item: Item) => string): Item[] {
    const { isRemote, slots } = this.#options;
    const priorityOf = memoize((name): number =>
      isRemote
        ? this.#priority(timingKey(name))
        : Number(slots > 1 && this.#cache.get(neverCachedKey(name)) !== undefined),
    );
    return items.toSorted((a, b) => priorityOf(nameOf(b)) - priorityOf(nameOf(a)));
  }

  submit(task: Task): void {
    const pkg = this.#packages.get(task.name)!;
    if (pkg.isDone) return;
    const units = pkg.divide(task);
    if (units.length === 0) void this.#close(pkg);
    for (const [unit, ownTask] of units) if (unit.state === "waiting") this.#schedule(unit, ownTask);
  }

  failBuild(name: string, events: Event[], warnings: string[]): void {
    const pkg = this.#packages.get(name)!;
    if (pkg.isDone) return;
    const [unit] = pkg.units as [Unit];
    for (const event of events) pkg.emit(event);
    for (const warning of warnings) unit.job.supervisor.warn(warning);
    unit.job.supervisor.abandon("fail", undefined, { FailedBuild: name, Elapsed: 0 });
    this.#finished(unit);
  }

  /** Fails a package that cannot be run. */
  refuse(name: string, reason: string): void {
    for (const unit of this.#packages.get(name)!.units) this.#giveUp(unit, reason);
  }

  /** Waits for every package, ends the report and gives the exit code. */
  async finish(): Promise<number> {
    await this.done;
    const problems = await this.#setups.end();
    await Promise.all((await this.#machines).map((machine) => machine.close?.()));
    if (!this.#report.isDropped) this.#coverage?.write(this.#options.coverprofile!);
    const hasFuzzed = this.#units.some(({ job }) => job.supervisor.hasFuzzedToTheEnd);
    const isInterrupted = this.#interrupts.hasHeardOne && !hasFuzzed;
    const code = await this.#report.finish(isInterrupted ? [...problems, "interrupted"] : problems);
    // Until now, because a signal that nobody hears would end us before the reports are written.
    for (const signal of stoppingSignals) process.off(signal, this.#interrupts.hear);
    if (isInterrupted) return interruptedExitCode;
    const isReaderGone = this.#stopKind === "terminate";
    return isReaderGone ? brokenPipeExitCode : code;
  }

  #addPackages(packages: PlannedPackage[], { onEvent, failedBefore }: RunSetting): void {
    const options = this.#options;
    const cache = this.#cache;
    const flags = withSeed(options.flags);
    const shared: Shared = {
      options,
      flags: { timeout: options.options.fuzz ? "0" : defaultTimeout, ...flags },
      cache,
      results: new ResultCache(cache, options),
      coverage: this.#coverage,
      setups: this.#setups,
      hasWaitingWork: () => this.#units.some(({ state }) => state === "waiting"),
      warn: (line) => this.#report.warn(line),
      quickStartOf: quickStartsIn(cache),
    };
    const ofRun = { Shard: flags.shard, Stream: randomUUID(), StreamPackages: packages.length };
    const emit = (event: Event): void => {
      onEvent?.(event);
      this.#report.add(event);
    };
    const onFailure = (unit: Unit): void => this.#failFast(unit);
    for (const { name, root, command, usesSetups } of packages) {
      const startFields = { ...rerunFields([...command, ...options.rerunFlags], flags, options.args), ...ofRun };
      const failed = new Set(failedBefore?.get(name)?.map(({ test = "" }) => test.split("/")[0]!));
      this.#packages.set(
        name,
        new ScheduledPackage({ name, root, startFields, usesSetups, failed, shared, emit, onFailure }),
      );
    }
  }

  get #units(): Unit[] {
    return [...this.#packages.values()].flatMap(({ units }) => units);
  }

  #schedule(unit: Unit, task: Task): void {
    const runOn = unit.job.prepare(task);
    if (!runOn) return this.#finished(unit);
    const lane = task.part?.lane;
    this.#queue.add({
      priority: unit.pkg.hasFailedBefore(task.part) ? Infinity : this.#priority(timingKey(task.name, task.part?.name)),
      lane: lane?.isDefault && this.#options.hasGivenSlots ? undefined : lane?.name,
      run: async (machine) => {
        unit.state = "running";
        const lost = await runOn(machine);
        if (lost === undefined) this.#finished(unit);
        else unit.state = "waiting";
        if (!this.#stopKind) return lost;
        this.#dropWaiting();
        return undefined;
      },
      giveUp: (reason) => this.#giveUp(unit, reason),
    });
  }

  #giveUp(unit: Unit, reason: string): void {
    if (unit.state === "done") return;
    unit.job.supervisor.transcript.host = undefined;
    unit.job.supervisor.abandon("fail", reason);
    this.#finished(unit);
  }

  #finished(unit: Unit): void {
    unit.state = "done";
    if (unit.pkg.isDone) void this.#close(unit.pkg);
    if (unit.job.supervisor.verdict?.Action === "fail") this.#failFast(unit);
  }

  /** The last package that needs the global setups waits for their teardown, so that a saved report has its errors. */
  async #close(pkg: ScheduledPackage): Promise<void> {
    const isLastUser =
      pkg.usesSetups && [...this.#packages.values()].every((other) => !other.usesSetups || other.isDone);
    pkg.close?.(isLastUser ? await this.#setups.end() : []);
    if (--this.#unfinished === 0) this.#allDone.resolve();
  }

  #failFast(failed: Unit): void {
    if (this.#options.options.failfast) this.#stop("cancel", failed);
  }

  /** A unit that has never been timed may be the longest. */
  readonly #priority = memoize((key): number =>
    this.#options.isRemote ? (this.#cache.getJson<number>(key) ?? Number.MAX_SAFE_INTEGER) : 0,
  );

  #kill(): void {
    this.#setups.kill();
    for (const { job } of this.#units) job.supervisor.kill();
  }

  #stop(kind: StopKind, except?: Unit): void {
    if (!takesOver(kind, this.#stopKind)) return;
    this.#stopKind = kind;
    this.#queue.clear();
    this.#setups.stopStarting();
    for (const unit of this.#units) if (unit.state === "running" && unit !== except) unit.job.supervisor.stop(kind);
    this.#dropWaiting();
  }

  #dropWaiting(): void {
    for (const unit of this.#units) {
      if (unit.state !== "waiting" || unit.job.supervisor.verdict) continue;
      unit.job.supervisor.drop(this.#stopKind!);
      this.#finished(unit);
    }
  }
}
