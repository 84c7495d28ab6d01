import { randomUUID } from "node:crypto";
import type { Cache } from "../../compiler/cache/cache.ts";
import { memoize } from "../../compiler/memoize.ts";
import { deferred } from "../../runtime/host/deferred.ts";
import type { Event } from "../../runtime/protocol/events.ts";
import { withSeed } from "../../runtime/protocol/flags.ts";
import { interruptedExitCode, Interrupts, type StopKind, takesOver } from "../../runtime/protocol/stopping.ts";
import { rerunFields } from "../../runtime/supervisor/report/rerun.ts";
import { stdout } from "../output.ts";
import { CoverageProfile } from "../report/lcov.ts";
import { Report, type Setting } from "../report/report.ts";
import type { Machine } from "./machine.ts";
import { machinesOf } from "./machines.ts";
import { PackageJob, type Shared, timingKey } from "./package-job.ts";
import { Queue } from "./queue.ts";
import { QuickStart } from "./quick-start.ts";
import { ResultCache } from "./result-cache.ts";
import type { RunOptions } from "./run-options.ts";
import type { Runtime } from "./runtime.ts";
import type { Task } from "./task.ts";

export interface PlannedPackage {
  name: string;
  root: string;
  /** The command that runs this package alone. */
  command: string[];
}

/** What a command adds to the report's setting, and a listener for every event. */
export interface RunSetting extends Pick<Setting, "earlier" | "unmetPatterns"> {
  onEvent?(event: Event): void;
}

interface Entry {
  job: PackageJob;
  emit(event: Event): void;
  state: "waiting" | "running" | "done";
}

const defaultTimeout = "10m";
const brokenPipeExitCode = 141;
const stoppingSignals = ["SIGINT", "SIGTERM", "SIGHUP"];

/** One run of some packages: from their binaries to the report and the exit code. */
export class Run {
  readonly #options: RunOptions;
  readonly #cache: Cache;
  readonly #entries = new Map<string, Entry>();
  readonly #report: Report;
  readonly #coverage: CoverageProfile | undefined;
  readonly #machines: Promise<Machine[]>;
  readonly #queue: Queue;
  readonly #allDone = deferred();
  readonly #interrupts = new Interrupts({ stop: (kind) => this.#stop(kind), kill: () => this.#kill() });
  #unfinished: number;
  #stopKind: StopKind | undefined;

  constructor(packages: PlannedPackage[], options: RunOptions, cache: Cache, setting: RunSetting = {}) {
    this.#options = options;
    this.#cache = cache;
    this.#report = new Report(options.report, { ...setting, packages, isLive: true, flags: options.flags });
    this.#coverage = options.coverprofile === undefined ? undefined : new CoverageProfile();
    this.#unfinished = packages.length;
    if (packages.length === 0) this.#allDone.resolve();
    this.#addEntries(packages, setting);
    this.#machines = machinesOf(options);
    this.#queue = new Queue(this.#machines, options.slots, ({ name }, cause) =>
      this.#report.warn(`warning: ${name} failed: ${cause}`),
    );
    for (const signal of stoppingSignals) process.on(signal, this.#interrupts.hear);
    stdout.onClose = () => this.#stop("terminate");
  }

  get isStopping(): boolean {
    return this.#stopKind !== undefined;
  }

  /** Settles when every package has its verdict, which after an interrupt may be before it was submitted. */
  get done(): Promise<void> {
    return this.#allDone.promise;
  }

  /** Across machines the longest go first, so that none is left to run alone at the end. */
  inStartingOrder<Item>(items: Item[], nameOf: (item: Item) => string): Item[] {
    return items.toSorted((a, b) => this.#priority(nameOf(b)) - this.#priority(nameOf(a)));
  }

  submit(task: Task): void {
    const entry = this.#entries.get(task.name)!;
    if (entry.state === "done") return;
    const runOn = entry.job.prepare(task);
    if (!runOn) return this.#finished(entry);
    this.#queue.add({
      priority: this.#priority(task.name),
      run: async (machine) => {
        entry.state = "running";
        const lost = await runOn(machine);
        if (lost === undefined) this.#finished(entry);
        else entry.state = "waiting";
        if (!this.#stopKind) return lost;
        this.#dropWaiting();
        return undefined;
      },
      giveUp: (reason) => this.refuse(task.name, reason),
    });
  }

  failBuild(name: string, events: Event[], warnings: string[]): void {
    const entry = this.#entries.get(name)!;
    if (entry.state === "done") return;
    for (const event of events) entry.emit(event);
    for (const warning of warnings) entry.job.supervisor.warn(warning);
    entry.job.supervisor.abandon("fail", undefined, { FailedBuild: name, Elapsed: 0 });
    this.#finished(entry);
  }

  /** Fails a package that cannot be run. */
  refuse(name: string, reason: string): void {
    const entry = this.#entries.get(name)!;
    if (entry.state === "done") return;
    entry.job.supervisor.transcript.host = undefined;
    entry.job.supervisor.abandon("fail", reason);
    this.#finished(entry);
  }

  /** Waits for every package, ends the report and gives the exit code. */
  async finish(): Promise<number> {
    await this.done;
    await Promise.all((await this.#machines).map((machine) => machine.close?.()));
    this.#coverage?.write(this.#options.coverprofile!);
    const isInterrupted = this.#interrupts.hasHeardOne;
    const code = await this.#report.finish(isInterrupted ? ["interrupted"] : []);
    // Until now, because a signal that nobody hears would end us before the reports are written.
    for (const signal of stoppingSignals) process.off(signal, this.#interrupts.hear);
    if (isInterrupted) return interruptedExitCode;
    const isReaderGone = this.#stopKind === "terminate";
    return isReaderGone ? brokenPipeExitCode : code;
  }

  #addEntries(packages: PlannedPackage[], { onEvent }: RunSetting): void {
    const options = this.#options;
    const cache = this.#cache;
    const flags = withSeed(options.flags);
    const shared: Shared = {
      options,
      flags: { timeout: defaultTimeout, ...flags },
      cache,
      results: new ResultCache(cache, options),
      coverage: this.#coverage,
      quickStartOf: memoize((runtime: Runtime) => new QuickStart(cache, runtime)),
    };
    const ofRun = { Shard: flags.shard, Stream: randomUUID(), StreamPackages: packages.length };
    for (const { name, root, command } of packages) {
      const startFields = { ...rerunFields([...command, ...options.rerunFlags], flags, options.args), ...ofRun };
      const emit = (event: Event): void => {
        onEvent?.(event);
        this.#report.add(event);
        const hasFailedForGood = event.Action === "fail" && entry.job.supervisor.transcript.failed;
        if (hasFailedForGood && options.options.failfast) this.#stop("cancel", entry);
      };
      const entry: Entry = { job: new PackageJob(name, root, startFields, shared, emit), emit, state: "waiting" };
      this.#entries.set(name, entry);
    }
  }

  #finished(entry: Entry): void {
    entry.state = "done";
    if (--this.#unfinished === 0) this.#allDone.resolve();
    if (this.#options.options.failfast && entry.job.supervisor.verdict?.Action === "fail") this.#stop("cancel", entry);
  }

  /** A package that has never been timed may be the longest. */
  readonly #priority = memoize((name): number =>
    this.#options.isRemote ? (this.#cache.getJson<number>(timingKey(name)) ?? Number.MAX_SAFE_INTEGER) : 0,
  );

  #kill(): void {
    for (const { job } of this.#entries.values()) job.supervisor.kill();
  }

  #stop(kind: StopKind, except?: Entry): void {
    if (!takesOver(kind, this.#stopKind)) return;
    this.#stopKind = kind;
    this.#queue.clear();
    for (const entry of this.#entries.values())
      if (entry.state === "running" && entry !== except) entry.job.supervisor.stop(kind);
    this.#dropWaiting();
  }

  #dropWaiting(): void {
    for (const entry of this.#entries.values()) {
      if (entry.state !== "waiting" || entry.job.supervisor.verdict) continue;
      entry.job.supervisor.abandon(this.#stopKind === "cancel" ? "skip" : "fail", undefined, { Interrupted: true });
      this.#finished(entry);
    }
  }
}
