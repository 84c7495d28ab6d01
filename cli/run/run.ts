import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { type Cache, cacheKey } from "../../compiler/cache/cache.ts";
import { lazy, memoize } from "../../compiler/memoize.ts";
import { deferred } from "../../runtime/host/deferred.ts";
import type { Event } from "../../runtime/protocol/events.ts";
import { type FlagValues, withSeed } from "../../runtime/protocol/flags.ts";
import type { EndMessage } from "../../runtime/protocol/messages.ts";
import { shellCommand } from "../../runtime/protocol/shell.ts";
import { interruptedExitCode, Interrupts, type StopKind, takesOver } from "../../runtime/protocol/stopping.ts";
import { type Job, Supervisor } from "../../runtime/supervisor/supervisor.ts";
import { stdout } from "../output.ts";
import { CoverageProfile } from "../report/lcov.ts";
import { Report } from "../report/report.ts";
import type { Machine } from "./machine.ts";
import { machinesOf } from "./machines.ts";
import { Queue } from "./queue.ts";
import { QuickStart } from "./quick-start.ts";
import { type Recording, ResultCache } from "./result-cache.ts";
import type { RunOptions } from "./run-options.ts";
import { defaultRuntime, type Runtime, runtimeArguments } from "./runtime.ts";
import type { Task } from "./task.ts";

export interface PlannedPackage {
  name: string;
  root: string;
  /** The command that runs this package alone. */
  command: string[];
}

interface Entry extends PlannedPackage {
  job: Job;
  supervisor: Supervisor;
  state: "waiting" | "running" | "done";
  recording?: Recording;
}

const brokenPipeExitCode = 141;
const stoppingSignals = ["SIGINT", "SIGTERM", "SIGHUP"];

/** One run of some packages: from their binaries to the report and the exit code. */
export class Run {
  readonly #options: RunOptions;
  readonly #cache: Cache;
  readonly #flags: FlagValues;
  readonly #entries = new Map<string, Entry>();
  readonly #report: Report;
  readonly #results: ResultCache;
  readonly #coverage = new CoverageProfile();
  readonly #machines: Promise<Machine[]>;
  readonly #queue: Queue;
  readonly #quickStarts = memoize((runtime: Runtime) => new QuickStart(this.#cache, runtime));
  readonly #allDone = deferred();
  readonly #interrupts = new Interrupts({ stop: (kind) => this.#stop(kind), kill: () => this.#kill() });
  #unfinished: number;
  #stopKind: StopKind | undefined;

  constructor(packages: PlannedPackage[], options: RunOptions, cache: Cache) {
    this.#options = options;
    this.#cache = cache;
    this.#flags = withSeed(options.flags);
    this.#report = new Report(packages, options.report, true);
    this.#results = new ResultCache(cache, options);
    this.#unfinished = packages.length;
    if (packages.length === 0) this.#allDone.resolve();
    const shared = { Shard: options.flags.shard, Stream: randomUUID(), StreamPackages: packages.length };
    for (const planned of packages) this.#entries.set(planned.name, this.#entryFor(planned, shared));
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
    const { runtime = defaultRuntime(task.header, this.#options.isRemote), runtimeArgs: givenArgs } = this.#options;
    const runtimeArgs = runtimeArguments(runtime, task.header, givenArgs);
    const key = this.#results.keyOf(task, runtime, runtimeArgs);
    if (key !== undefined && this.#replay(entry, task, key)) return;

    const { job, supervisor, root } = entry;
    const outputdir = this.#flags.outputdir ?? join(root, ".tsgo");
    job.flags = { ...this.#flags, outputdir };
    job.driver = { checkout: task.source?.checkout, trackInputs: key !== undefined || task.onInputs !== undefined };
    const file = lazy(task.file);
    const isPlainNode = task.source && runtime.kind === "node" && runtimeArgs.length === 0;
    const quickStart = isPlainNode ? this.#quickStarts(runtime) : undefined;
    this.#queue.add({
      priority: this.#priority(task.name),
      run: async (machine) => {
        const { name: host, isScheduler } = machine;
        entry.state = "running";
        if (key !== undefined) entry.recording ??= this.#results.record(key, task, runtime);
        supervisor.transcript.host = host;
        for (const warning of task.warnings.splice(0)) supervisor.warn(warning);
        const launch = machine.launch({
          runtime,
          runtimeArgs: quickStart?.args ?? runtimeArgs,
          file: file(),
          dir: task.source?.dir ?? process.cwd(),
          outputdir,
        });
        const lost = await supervisor.run(launch, { host, mayQueue: isScheduler || host !== undefined });
        quickStart?.store();
        if (lost === undefined) this.#ran(entry, task);
        else this.#lost(entry, `${host ?? "this machine"} failed: ${lost}\n`);
        return this.#stopKind ? undefined : lost;
      },
      giveUp: (reason) => this.refuse(task.name, reason),
    });
  }

  failBuild(name: string, events: Event[], warnings: string[]): void {
    const entry = this.#entries.get(name)!;
    if (entry.state === "done") return;
    for (const event of events) this.#report.add(event);
    for (const warning of warnings) entry.supervisor.warn(warning);
    entry.supervisor.abandon("fail", undefined, { FailedBuild: name, Elapsed: 0 });
    this.#finished(entry);
  }

  /** Fails a package that cannot be run. */
  refuse(name: string, reason: string): void {
    const entry = this.#entries.get(name)!;
    if (entry.state === "done") return;
    entry.supervisor.transcript.host = undefined;
    entry.supervisor.abandon("fail", reason);
    this.#finished(entry);
  }

  /** Waits for every package, ends the report and gives the exit code. */
  async finish(whyEmpty?: string): Promise<number> {
    await this.done;
    await Promise.all((await this.#machines).map((machine) => machine.close?.()));
    for (const signal of stoppingSignals) process.off(signal, this.#interrupts.hear);
    if (this.#options.coverprofile !== undefined) this.#coverage.write(this.#options.coverprofile);
    const isInterrupted = this.#interrupts.hasHeardOne;
    const code = await this.#report.finish(isInterrupted ? ["interrupted"] : [], whyEmpty);
    if (isInterrupted) return interruptedExitCode;
    const isReaderGone = this.#stopKind === "terminate";
    return isReaderGone ? brokenPipeExitCode : code;
  }

  #entryFor(planned: PlannedPackage, shared: Partial<Event>): Entry {
    const { args, rerunFlags } = this.#options;
    const onEnd = ({ Coverage }: EndMessage): void => this.#addCoverage(planned, Coverage);
    const startFields = { Command: shellCommand([...planned.command, ...rerunFlags]), ...shared };
    const job: Job = { package: planned.name, flags: this.#flags, args, startFields, onEnd };
    const supervisor = new Supervisor(job, (event) => {
      entry.recording?.add(event);
      this.#report.add(event);
      const hasFailedForGood = event.Action === "fail" && supervisor.transcript.failed;
      if (hasFailedForGood && this.#options.options.failfast) this.#stop("cancel", entry);
    });
    const entry: Entry = { ...planned, job, supervisor, state: "waiting" };
    return entry;
  }

  #addCoverage({ root }: PlannedPackage, coverage: EndMessage["Coverage"]): void {
    if (this.#options.coverprofile !== undefined) this.#coverage.add(root, coverage);
  }

  #replay(entry: Entry, task: Task, key: string): boolean {
    const result = this.#results.find(key);
    if (!result) return false;
    task.onInputs?.(result.inputs);
    this.#addCoverage(entry, result.coverage);
    for (const event of result.events)
      this.#report.add(event.Action === "start" ? { ...event, ...entry.job.startFields } : event);
    this.#finished(entry);
    return true;
  }

  #ran(entry: Entry, task: Task): void {
    const { supervisor, recording } = entry;
    const { verdict, cleanEnd, elapsed } = supervisor;
    task.onInputs?.(cleanEnd?.Inputs);
    if (verdict?.Action === "pass" && cleanEnd && !this.#stopKind) recording?.store(cleanEnd);
    entry.recording = undefined;
    if (verdict?.Action === "pass" && !verdict.NoTests && !verdict.Listed)
      this.#cache.putJson(cacheKey("timing", task.name), elapsed);
    this.#finished(entry);
  }

  #lost(entry: Entry, Output: string): void {
    entry.supervisor.transcript.record({ Action: "output", Output });
    entry.state = "waiting";
    if (this.#stopKind) this.#dropWaiting();
  }

  #finished(entry: Entry): void {
    entry.state = "done";
    if (--this.#unfinished === 0) this.#allDone.resolve();
    if (this.#options.options.failfast && entry.supervisor.verdict?.Action === "fail") this.#stop("cancel", entry);
  }

  /** A package that has never been timed may be the longest. */
  readonly #priority = memoize((name): number =>
    this.#options.isRemote ? (this.#cache.getJson<number>(cacheKey("timing", name)) ?? Number.MAX_SAFE_INTEGER) : 0,
  );

  #kill(): void {
    for (const { supervisor } of this.#entries.values()) supervisor.kill();
  }

  #stop(kind: StopKind, except?: Entry): void {
    if (!takesOver(kind, this.#stopKind)) return;
    this.#stopKind = kind;
    this.#queue.clear();
    for (const entry of this.#entries.values())
      if (entry.state === "running" && entry !== except) entry.supervisor.stop(kind);
    this.#dropWaiting();
  }

  #dropWaiting(): void {
    for (const entry of this.#entries.values()) {
      if (entry.state !== "waiting" || entry.supervisor.verdict) continue;
      entry.supervisor.abandon(this.#stopKind === "cancel" ? "skip" : "fail", undefined, { Interrupted: true });
      this.#finished(entry);
    }
  }
}
