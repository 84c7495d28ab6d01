import { type Cache, cacheKey } from "../../compiler/cache/cache.ts";
import { lazy } from "../../compiler/util/memoize.ts";
import type { Event } from "../../runtime/protocol/events.ts";
import type { FlagValues } from "../../runtime/protocol/flags.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import type { Setups } from "../../runtime/supervisor/parts/setups.ts";
import { flagsForPart } from "../../runtime/supervisor/parts/units.ts";
import { type Job, Supervisor } from "../../runtime/supervisor/supervisor.ts";
import type { RunOptions } from "../options/run-options.ts";
import type { LaunchSpec, Machine } from "../process/machine.ts";
import type { QuickStarts } from "../process/quick-start.ts";
import type { CoverageProfile } from "../report/lcov.ts";
import { inputsAfterRun, inputsBeforeRun, isReplayable, joinInputs } from "../results/inputs.ts";
import type { LastWords, Recording, ResultCache } from "../results/result-cache.ts";
import { fuzzingOf } from "./fuzzing.ts";
import { LaunchSpecs } from "./launch-specs.ts";
import type { Task } from "./task.ts";

/** What the packages of a run share. */
export interface Shared {
  options: RunOptions;
  /** For each binary. */
  flags: FlagValues;
  cache: Cache;
  results: ResultCache;
  coverage: CoverageProfile | undefined;
  setups: Setups;
  quickStartOf: QuickStarts;
  /** Whether any unit has yet to start. */
  hasWaitingWork(): boolean;
  /** Prints a line at once, outside any package. */
  warn(line: string): void;
}

/** Runs what is left of a package. Gives the cause if the machine was lost before the verdict. */
export type RunOn = (machine: Machine) => Promise<string | undefined>;

/** In ms. */
const timingGrain = 100;

export function timingKey(packageName: string, partName?: string): string {
  return cacheKey("timing", packageName, partName);
}

/** Marks a package with a unit that has passed, and that must run each time all the same. */
export function neverCachedKey(packageName: string): string {
  return cacheKey("never cached", packageName);
}

/** One package of a run, or one unit of a package with parts: from its binary to its events, by a replay or on a machine. */
export class UnitJob {
  readonly supervisor: Supervisor;
  readonly #root: string;
  readonly #shared: Shared;
  readonly #job: Job;
  readonly #emit: (event: Event) => void;
  #recording: Recording | undefined;

  constructor(name: string, root: string, startFields: Partial<Event>, shared: Shared, emit: (event: Event) => void) {
    this.#root = root;
    this.#shared = shared;
    this.#emit = emit;
    const { args, debugging } = shared.options;
    const show = (text: string): void => shared.warn(text.trimEnd());
    this.#job = {
      package: name,
      flags: shared.flags,
      args,
      startFields,
      debugger: debugging && { ...debugging, show },
    };
    this.supervisor = new Supervisor(this.#job, (event) => {
      this.#recording?.add(event);
      emit(event);
    });
  }

  /** Replays the package's result if that is cached, and otherwise gives the way to run it. */
  prepare(task: Task): RunOn | undefined {
    const { options, flags, cache, results, quickStartOf } = this.#shared;
    const { source, header, part } = task;
    const specs = new LaunchSpecs(task, this.#root, options, quickStartOf);
    const { runtime, runtimeArgs, outputdir } = specs;
    const knownInputs = inputsBeforeRun(task, runtime, runtimeArgs);
    const key = isReplayable(knownInputs) ? results.keyOf(task, runtime, runtimeArgs) : undefined;
    if (key !== undefined && this.#replay(task, key)) return undefined;

    const trackInputs = key !== undefined || task.onInputs !== undefined;
    this.#job.flags = { ...(part ? flagsForPart(flags) : flags), outputdir };
    this.#job.driver = {
      checkout: source?.checkout,
      trackInputs,
      part: part?.name,
      updatesSnapshots: options.updatesSnapshots || undefined,
    };
    // One that runs in its checkout has only just been built.
    this.#job.readsDriver = source !== undefined || header.division !== undefined;
    if (options.options.fuzz) this.#job.fuzzing = fuzzingOf(task, options, runtimeArgs, cache);
    this.#job.onEnd = (end) => this.#hear(task, end);
    const needsOwnHarness = header.extended && !part;
    // What the runtime loads by itself, as by a preload, cannot be loaded afresh.
    const mayShare = options.reuses && specs.isPlainNode && isReplayable(knownInputs) && !needsOwnHarness;
    // A unit that has retired one process would only retire another, which is slower to start than a plain one.
    const retiresKey = lazy(() => cacheKey("retires", source!.binary.codeOf(part?.name).key, flags.run, flags.skip));
    return async (machine) => {
      if (key !== undefined) this.#recording ??= results.record(key);
      const ofSetups = await this.#awaitSetups(part?.setups ?? [], machine, specs);
      const isReusable =
        mayShare && !cache.get(retiresKey()) && Boolean(machine.prefersReusable?.(this.#shared.hasWaitingWork()));
      const warnings = task.warnings.splice(0);
      const lost = this.supervisor.verdict
        ? undefined
        : await this.#launch(machine, specs.forTests(isReusable), warnings);
      specs.quickStart(isReusable)?.store();
      const { cleanEnd, verdict } = this.supervisor;
      if (isReusable && verdict?.Action === "pass" && !cleanEnd?.Stays) cache.putJson(retiresKey(), true);
      const seen = joinInputs([cleanEnd?.Inputs, ...ofSetups]);
      if (lost === undefined) this.#remember(task, inputsAfterRun(knownInputs, seen, runtime));
      return lost;
    };
  }

  /** Gives what they have used. If they do not come up, the unit has its verdict. */
  async #awaitSetups(names: string[], machine: Machine, specs: LaunchSpecs): Promise<(Inputs | undefined)[]> {
    // A scheduler may place each process on another computer, so there a file runs its setups itself.
    if (names.length === 0 || machine.isScheduler) return [];
    const { provisions, inputs, failure } = await this.#shared.setups.provide(
      names,
      this.#job,
      machine.launch(specs.forSetup()),
      machine.name,
    );
    this.#job.driver!.provisions = provisions;
    const { stopKind } = this.supervisor;
    if (stopKind) this.supervisor.drop(stopKind);
    else if (failure !== undefined) this.supervisor.abandon("fail", failure);
    return inputs;
  }

  async #launch(machine: Machine, spec: LaunchSpec, warnings: string[]): Promise<string | undefined> {
    const { supervisor } = this;
    const { name: host, isScheduler } = machine;
    supervisor.transcript.host = host;
    for (const warning of warnings) supervisor.warn(warning);
    const lost = await supervisor.run(machine.launch(spec), { host, mayQueue: isScheduler || host !== undefined });
    if (lost !== undefined)
      supervisor.transcript.record({ Action: "output", Output: `${host ?? "this machine"} failed: ${lost}\n` });
    return lost;
  }

  #replay(task: Task, key: string): boolean {
    const result = this.#shared.results.find(key);
    if (!result) return false;
    task.onInputs?.(result.inputs);
    this.#hear(task, result.end);
    for (const event of result.events)
      this.#emit(event.Action === "start" ? { ...event, ...this.#job.startFields } : event);
    return true;
  }

  #hear(task: Task, { Coverage, EmptyFiles = [] }: LastWords): void {
    this.#shared.coverage?.add(task.name, this.#root, Coverage);
    task.onEmptyFiles?.(EmptyFiles);
    task.onCoverage?.(Coverage);
  }

  #remember(task: Task, inputs: Inputs): void {
    const { verdict, cleanEnd, elapsed, stopKind } = this.supervisor;
    const recording = this.#recording;
    this.#recording = undefined;
    task.onInputs?.(inputs);
    if (verdict?.Action !== "pass") return;
    if (cleanEnd && !stopKind) recording?.store(inputs, cleanEnd);
    const { cache } = this.#shared;
    const isNewlyUncached = recording && !isReplayable(inputs) && !cache.get(neverCachedKey(task.name));
    if (isNewlyUncached) cache.putJson(neverCachedKey(task.name), true);
    if (!verdict.NoTests && !verdict.Listed) this.#keepTiming(timingKey(task.name, task.part?.name), elapsed);
  }

  /** To replace a file takes longer than many a unit, so only a real change is written. */
  #keepTiming(key: string, elapsed: number): void {
    const known = this.#shared.cache.getJson<number>(key);
    if (known === undefined || Math.abs(elapsed - known) > Math.max(timingGrain, known / 10))
      this.#shared.cache.putJson(key, elapsed);
  }
}
