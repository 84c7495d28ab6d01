// The one scheduler, of the command line and of a run by hand. It decides when and where each unit runs, and sees
// that every package gets a verdict however the run ends. It prints nothing: all that it says is events.
import { deferred } from "../../host/deferred.ts";
import type { Event, EventSink } from "../../protocol/events.ts";
import { type Options, parseOptions } from "../../protocol/flags.ts";
import type { Division, SerialGroup } from "../../protocol/parts.ts";
import { interruptedExitCode, Interrupts, type StopKind, takesOver } from "../../protocol/stopping.ts";
import { Setups } from "../parts/setups.ts";
import type { Supervisor } from "../supervisor.ts";
import { type Place, slotsAt } from "./place.ts";
import { Queue } from "./queue.ts";
import { type PackagePlan, type PackageSetting, ScheduledPackage } from "./scheduled-package.ts";
import type { Delegate, Starter, Unit } from "./unit.ts";

export interface SchedulerSetting<Machine> {
  /** What every binary is given. */
  job: PackageSetting["job"];
  /** From `-p`. */
  givenSlots: number | undefined;
  machines: Promise<Machine[]>;
  emit: EventSink;
  /** Hears that another machine has failed. */
  onLoss?(machine: Machine, cause: string): void;
}

/** A package's binary, ready to run. */
export interface Submission<Machine> {
  division: Division | undefined;
  /** From the build. */
  warnings: string[];
  /** Gives nothing if it has replayed the unit's result. */
  starterOf(unit: Unit): Starter<Machine> | Delegate | undefined;
  /** Called when all its units are done. */
  onDone?(): void;
}

const brokenPipeExitCode = 141;

export class Scheduler<Machine extends Place> {
  /** The caller gives it the signals. */
  readonly interrupts = new Interrupts({ stop: (kind) => this.stop(kind), kill: () => this.#kill() });
  readonly #setting: SchedulerSetting<Machine>;
  readonly #options: Options;
  readonly #packages = new Map<string, ScheduledPackage>();
  readonly #submissions = new Map<ScheduledPackage, Submission<Machine>>();
  readonly #queue: Queue<Machine>;
  readonly #setups = new Setups();
  /** The delegated units that have yet to start. */
  readonly #delegated = new Map<Unit, { pkg: ScheduledPackage; delegate: Delegate }>();
  /** Those that no package has reported yet. */
  readonly #teardownErrors: string[] = [];
  readonly #allDone = deferred();
  #unfinished: number;
  #stopKind: StopKind | undefined;

  constructor(plans: PackagePlan[], setting: SchedulerSetting<Machine>) {
    const { job, givenSlots, machines, emit, onLoss } = setting;
    const options = parseOptions(job.flags);
    this.#setting = setting;
    this.#options = options;
    const shared: PackageSetting = { job, options, emit, onFailure: (unit) => this.#failFast(unit) };
    for (const plan of plans) this.#packages.set(plan.name, new ScheduledPackage(plan, shared));
    this.#unfinished = plans.length;
    if (plans.length === 0) this.#allDone.resolve();
    const request = {
      givenSlots,
      isDebugging: job.debugger !== undefined,
      isBenchmarking: options.bench !== undefined,
    };
    this.#queue = new Queue(machines, (machine) => slotsAt(machine, request), onLoss);
  }

  get isStopping(): boolean {
    return this.#stopKind !== undefined;
  }

  /** Whether any unit has yet to start. */
  get hasWaitingUnits(): boolean {
    return this.#units.some((unit) => unit.state === "waiting" && !this.#delegated.has(unit));
  }

  /** Settles when every package has its verdict, which after an interrupt may be before it was submitted. */
  get done(): Promise<void> {
    return this.#allDone.promise;
  }

  get isInterrupted(): boolean {
    return this.interrupts.hasHeardOne && !this.#units.some(({ supervisor }) => supervisor.hasFuzzedToTheEnd);
  }

  /** Set if the way in which the run was stopped decides it, whatever the verdicts. */
  get exitCode(): number | undefined {
    if (this.isInterrupted) return interruptedExitCode;
    return this.#stopKind === "terminate" ? brokenPipeExitCode : undefined;
  }

  submit(name: string, submission: Submission<Machine>): void {
    const pkg = this.#packages.get(name)!;
    if (pkg.isDone) return;
    this.#submissions.set(pkg, submission);
    pkg.divide(submission.division, submission.warnings);
    if (pkg.units.length === 0) void this.#close(pkg);
    for (const unit of pkg.units) {
      if (unit.state !== "waiting") continue;
      unit.state = "active";
      const starter = submission.starterOf(unit);
      if (!starter) this.#finished(pkg, unit);
      else if ("launchDelegated" in starter) this.#putOff(pkg, unit, starter);
      else this.#enqueue(pkg, unit, starter);
    }
    void this.#runDelegatedIfDue();
  }

  failBuild(name: string, events: Event[], warnings: string[]): void {
    this.#endWaiting(this.#packages.get(name)!, (supervisor) => {
      for (const event of events) this.#setting.emit(event);
      for (const warning of warnings) supervisor.warn(warning);
      supervisor.abandon("fail", undefined, { FailedBuild: name, Elapsed: 0 });
    });
  }

  /** Fails a package that cannot be run. */
  refuse(name: string, reason: string): void {
    this.#endWaiting(this.#packages.get(name)!, (supervisor) => supervisor.abandon("fail", reason));
  }

  /** Winds down the units that run, but for `except`, and drops those that wait. */
  stop(kind: StopKind, except?: Unit): void {
    if (!takesOver(kind, this.#stopKind)) return;
    this.#stopKind = kind;
    this.#queue.clear();
    this.#setups.stopStarting();
    for (const unit of this.#units) if (unit.state === "active" && unit !== except) unit.supervisor.stop(kind);
    this.#dropWaiting();
  }

  /** Waits for every package. Gives the errors of any teardown that no package has reported. */
  async finish(): Promise<string[]> {
    await this.done;
    return this.#endSetups();
  }

  get #units(): Unit[] {
    return [...this.#packages.values()].flatMap(({ units }) => units);
  }

  #enqueue(pkg: ScheduledPackage, unit: Unit, starter: Starter<Machine>): void {
    unit.state = "waiting";
    this.#queue.add({
      priority: pkg.hasFailedBefore(unit.part) ? Infinity : (starter.priority ?? 0),
      serialGroup: this.#serialGroupOf(unit),
      isNumbered: unit.part !== undefined,
      run: async (machine, worker) => {
        unit.state = "active";
        if (unit.part) unit.job.driver!.worker = worker;
        const lost = await unit.run(machine, starter, this.#setups);
        if (lost === undefined) this.#finished(pkg, unit);
        else unit.state = "waiting";
        if (!this.#stopKind) return lost;
        this.#dropWaiting();
        return undefined;
      },
      giveUp: (reason) =>
        this.#endIfWaiting(pkg, unit, (supervisor) => {
          supervisor.transcript.host = undefined;
          supervisor.abandon("fail", reason);
        }),
    });
  }

  #putOff(pkg: ScheduledPackage, unit: Unit, delegate: Delegate): void {
    unit.state = "waiting";
    this.#delegated.set(unit, { pkg, delegate });
  }

  /** A runner takes all the cores, runs the global setups itself and knows no serial group of ours. So it goes last. */
  async #runDelegatedIfDue(): Promise<void> {
    if (this.#delegated.size === 0) return;
    if (this.#units.some((unit) => unit.state !== "done" && !this.#delegated.has(unit))) return;
    const due = [...this.#delegated];
    this.#delegated.clear();
    this.#teardownErrors.push(...(await this.#setups.end()));
    for (const [unit, { pkg, delegate }] of due) {
      if (unit.state !== "waiting") continue;
      unit.state = "active";
      void unit.supervisor.run(delegate.launchDelegated, { mayQueue: true }).then(() => this.#finished(pkg, unit));
    }
  }

  async #endSetups(): Promise<string[]> {
    const errors = await this.#setups.end();
    return [...this.#teardownErrors.splice(0), ...errors];
  }

  /** `-p` overrides a group that is only its runner's default. */
  #serialGroupOf({ part }: Unit): SerialGroup | undefined {
    const group = part?.lane;
    return group?.isDefault && this.#setting.givenSlots !== undefined ? undefined : group;
  }

  #dropWaiting(): void {
    for (const pkg of this.#packages.values()) this.#endWaiting(pkg, (supervisor) => supervisor.drop(this.#stopKind!));
  }

  #endWaiting(pkg: ScheduledPackage, giveVerdict: (supervisor: Supervisor) => void): void {
    for (const unit of pkg.units) this.#endIfWaiting(pkg, unit, giveVerdict);
  }

  #endIfWaiting(pkg: ScheduledPackage, unit: Unit, giveVerdict: (supervisor: Supervisor) => void): void {
    if (unit.state !== "waiting") return;
    // Its events may stop the run, which must not then drop it and give it a second verdict.
    unit.state = "active";
    giveVerdict(unit.supervisor);
    this.#finished(pkg, unit);
  }

  #finished(pkg: ScheduledPackage, unit: Unit): void {
    unit.state = "done";
    if (pkg.isDone) void this.#close(pkg);
    if (unit.supervisor.verdict?.Action === "fail") this.#failFast(unit);
    void this.#runDelegatedIfDue();
  }

  /** The last package that needs the global setups waits for their teardown, so that a saved report has its errors. */
  async #close(pkg: ScheduledPackage): Promise<void> {
    const needsSetups = (other: ScheduledPackage): boolean => Boolean(other.plan.usesSetups) && !other.isDone;
    const isLastUser = pkg.plan.usesSetups && ![...this.#packages.values()].some(needsSetups);
    this.#submissions.get(pkg)?.onDone?.();
    this.#submissions.delete(pkg);
    pkg.close?.(isLastUser ? await this.#endSetups() : []);
    if (--this.#unfinished === 0) this.#allDone.resolve();
  }

  #failFast(failed: Unit): void {
    if (this.#options.failfast) this.stop("cancel", failed);
  }

  #kill(): void {
    this.#setups.kill();
    for (const { supervisor } of this.#units) supervisor.kill();
  }
}
