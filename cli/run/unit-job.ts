import { type Cache, cacheKey } from "../../compiler/cache/cache.ts";
import { lazy } from "../../compiler/util/memoize.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import { reasonText, type Retirement, wantsReasons } from "../../runtime/protocol/reasons.ts";
import type { Launch } from "../../runtime/supervisor/launcher.ts";
import type { SetupUse } from "../../runtime/supervisor/parts/setups.ts";
import type { LastWords, Starter, Unit } from "../../runtime/supervisor/schedule/unit.ts";
import type { RunOptions } from "../options/run-options.ts";
import type { Machine, Unshared } from "../process/machine.ts";
import type { QuickStarts } from "../process/quick-start.ts";
import type { CoverageProfile } from "../report/lcov.ts";
import { inputsAfterRun, inputsBeforeRun, inputsOfSetups, joinInputs } from "../results/inputs.ts";
import {
  Recording,
  type ResultCache,
  type Uncached,
  uncachedByFlag,
  uncachedByInputs,
} from "../results/result-cache.ts";
import type { ResultKey, ResultKeys } from "../results/result-key.ts";
import { fuzzingOf } from "./fuzzing.ts";
import { collectIfLarge } from "./garbage.ts";
import { type HeldResults, type Teardown, unitName } from "./held-results.ts";
import { LaunchSpecs } from "./launch-specs.ts";
import { reasonLines, type UnitReasons } from "./reasons.ts";
import type { Task } from "./task.ts";
import type { Timings } from "./timings.ts";

/** What the units of a run share. */
export interface Shared {
  options: RunOptions;
  startedAt: number;
  cache: Cache;
  keys: ResultKeys;
  results: ResultCache;
  held: HeldResults;
  timings: Timings;
  coverage: CoverageProfile | undefined;
  quickStartOf: QuickStarts;
  hasWaitingUnits(): boolean;
  /** Prints a line at once, outside any package. */
  warn(line: string): void;
}

const foundByComparing = new Set<Retirement["kind"]>(["changed-object", "listener", "time-zone", "error"]);

/** What the command line does for one unit: it replays the result, or chooses a process and stores the result. */
export class UnitJob {
  readonly #unit: Unit;
  readonly #task: Task;
  readonly #shared: Shared;
  readonly #specs: LaunchSpecs;
  readonly #knownInputs: Inputs;
  /** Missing if it is known beforehand that the result cannot be cached. */
  readonly #key: ResultKey | undefined;
  readonly #reasons: UnitReasons = {};
  #recording: Recording | undefined;
  #followsOther = false;
  #isInWorker = false;
  #hasHeardEnd = false;

  constructor(unit: Unit, task: Task, root: string, shared: Shared) {
    const { options, keys, coverage, quickStartOf } = shared;
    const { source } = task;
    this.#unit = unit;
    this.#task = task;
    this.#shared = shared;
    this.#specs = new LaunchSpecs(task, root, options, quickStartOf);
    const { runtime, runtimeArgs } = this.#specs;
    this.#knownInputs = inputsBeforeRun(task, runtime, runtimeArgs);
    this.#reasons.uncached = source
      ? (uncachedByFlag(options) ?? uncachedByInputs(this.#knownInputs))
      : { kind: "away-from-checkout" };
    if (source && !this.#reasons.uncached) this.#key = keys.of(source, task, runtime, runtimeArgs);
    unit.endListeners.push(({ Coverage, EmptyFiles = [] }) => {
      coverage?.add(task.name, root, Coverage);
      task.onEmptyFiles?.(EmptyFiles);
    });
  }

  /** Returns false if the cache has no result for it. */
  replay(): boolean {
    const { results, held } = this.#shared;
    if (!this.#key) return false;
    const changedKey = wantsReasons ? results.compareWithLast(this.#name, this.#key) : undefined;
    const found = results.find(this.#key);
    if ("kind" in found) {
      this.#reasons.miss = found.kind === "no-result" ? (changedKey ?? found) : found;
      return false;
    }
    const absent = found.companions?.find((name) => !held.isPlanned(name));
    if (absent !== undefined) {
      this.#reasons.miss = { kind: "absent-companion", detail: absent };
      return false;
    }
    this.#task.onInputs?.(found.inputs);
    this.#unit.replay(found.events, found.end);
    return true;
  }

  starter(): Starter<Machine> {
    const { options, timings } = this.#shared;
    const { name, part, edited, startsAfter } = this.#task;
    // Files that run one at a time keep their order.
    const mayMove = part?.lane === undefined;
    const isEdited = mayMove && Boolean(edited?.has(part?.name ?? ""));
    this.#completeJob();
    this.#unit.endListeners.push((end) => this.#hearEnd(end), collectIfLarge);
    return {
      priority: options.isRemote ? timings.expected(name, part?.name) : Number(isEdited),
      startsAfter: mayMove ? startsAfter : undefined,
      launchSetup: (machine) => machine.launch(this.#specs.forSetup()),
      launchTests: (machine) => this.#launchTests(machine),
      onVerdict: (ofSetups) => this.#conclude(ofSetups),
    };
  }

  get #name(): string {
    return unitName(this.#task.name, this.#task.part);
  }

  #completeJob(): void {
    const { options, cache } = this.#shared;
    const { source, header, onInputs } = this.#task;
    const { job } = this.#unit;
    job.flags = { ...job.flags, outputdir: this.#specs.outputdir };
    job.driver = {
      ...job.driver,
      checkout: source?.checkout,
      trackInputs: this.#key !== undefined || onInputs !== undefined,
      updatesSnapshots: options.updatesSnapshots || undefined,
    };
    // One that runs in its checkout has only just been built.
    job.readsDriver = source !== undefined || header.division !== undefined;
    if (options.options.fuzz) job.fuzzing = fuzzingOf(this.#task, options, this.#specs.runtimeArgs, cache);
  }

  #launchTests(machine: Machine): Launch {
    if (this.#key) {
      // A global setup may have read its inputs long before, for another unit.
      this.#recording ??= new Recording(this.#task.part?.setups?.length ? this.#shared.startedAt : Date.now());
      this.#unit.onEvent = this.#recording.add;
    }
    this.#reasons.unshared = this.#whyUnshared(machine);
    this.#isInWorker = this.#reasons.unshared === undefined;
    return machine.launch({
      ...this.#specs.forTests(this.#isInWorker),
      // Its result is kept only if it is the first of its process.
      needsNewProcess: this.#isInWorker && this.#earlierRetirement() !== undefined,
      onReuse: () => (this.#followsOther = true),
    });
  }

  /** A change that comparing has found may be the work of an earlier unit. Each of those ended with none. */
  get #distrust(): Uncached | undefined {
    const { retirement } = this.#reasons;
    const isSuspect = this.#followsOther && retirement !== undefined && foundByComparing.has(retirement.kind);
    return isSuspect ? { kind: "changed-process", detail: reasonText(retirement) } : undefined;
  }

  /** Gives nothing if it is to run in a reusable worker. */
  #whyUnshared(machine: Machine): Unshared | undefined {
    const { options, hasWaitingUnits } = this.#shared;
    const { header, part } = this.#task;
    const { untracked: taint } = this.#knownInputs;
    if (options.flagAgainstReuse) return { kind: "flag", detail: options.flagAgainstReuse };
    if (!machine.declinesWorker) return { kind: "away-from-checkout" };
    if (this.#specs.whyNotPlainNode) return this.#specs.whyNotPlainNode;
    // What the runtime loads by itself, as by a preload, cannot be loaded afresh.
    if (taint !== undefined) return { kind: "taint", detail: taint };
    if (header.extended && !part) return { kind: "fuzzing-or-virtual-time" };
    // Only a reusable worker can leave out some of a barrel, which is worth more than its slower start.
    if (part?.hasBarrels) return undefined;
    // A unit that has retired one process would only retire another, which is slower to start than a plain one.
    const earlier = this.#earlierRetirement();
    if (earlier) return { kind: "retired-before", detail: reasonText(earlier) };
    return machine.declinesWorker(hasWaitingUnits());
  }

  readonly #earlierRetirement = lazy(() => this.#shared.cache.getJson<Retirement>(this.#retirementKey()));

  readonly #retirementKey = lazy((): string => {
    const { source, part } = this.#task;
    const { run, skip } = this.#shared.options.flags;
    return cacheKey("retires", source!.binary.codeOf(part?.name).key, run, skip);
  });

  #hearEnd({ Retires }: LastWords): void {
    this.#hasHeardEnd = true;
    this.#reasons.retirement ??= Retires;
  }

  #conclude(ofSetups: SetupUse[]): void {
    const { name, part } = this.#task;
    const { verdict, elapsed } = this.#unit.supervisor;
    this.#specs.quickStart(this.#isInWorker)?.store();
    if (this.#isInWorker) this.#noteRetirement();
    const hasRunTests = verdict!.Action === "pass" && !verdict!.NoTests && !verdict!.Listed;
    if (hasRunTests) this.#shared.timings.keep(name, part?.name, elapsed);
    if (ofSetups.length === 0) return this.#keep([]);
    const mayLeaveTraces = uncachedByInputs(this.#inputsWith([])) !== undefined;
    this.#shared.held.add({
      name: this.#name,
      ofSetups,
      mayLeaveTraces,
      keep: (teardown) => this.#keep(ofSetups, teardown),
    });
  }

  #inputsWith(ofSetups: SetupUse[]): Inputs {
    const seen = joinInputs([this.#unit.supervisor.cleanEnd?.Inputs, ...ofSetups.map(inputsOfSetups)]);
    return inputsAfterRun(this.#knownInputs, seen, this.#specs.runtime);
  }

  /** Called when all that the result depends on has ended. */
  #keep(ofSetups: SetupUse[], teardown?: Teardown): void {
    const inputs = this.#inputsWith(ofSetups);
    this.#task.onInputs?.(inputs);
    if (this.#key) this.#reasons.uncached = this.#store(this.#key, inputs, teardown);
    // The events may be large, and the unit is kept until the run ends.
    this.#recording = undefined;
    this.#unit.onEvent = undefined;
    if (wantsReasons) for (const line of reasonLines(this.#name, this.#reasons)) this.#shared.warn(line);
  }

  #noteRetirement(): void {
    const { verdict, stopKind } = this.#unit.supervisor;
    const reasons = this.#reasons;
    if (reasons.retirement && verdict!.Action === "pass")
      this.#shared.cache.putJson(this.#retirementKey(), reasons.retirement);
    // These are what its harness could not tell us.
    if (stopKind) reasons.retirement ??= { kind: "stop", detail: stopKind };
    if (!this.#hasHeardEnd || verdict!.Crashed || verdict!.TimedOut) reasons.retirement ??= { kind: "early-exit" };
  }

  /** Stores the result, or else says why not. */
  #store(key: ResultKey, inputs: Inputs, teardown: Teardown | undefined): Uncached | undefined {
    const { results } = this.#shared;
    const { verdict, cleanEnd, stopKind } = this.#unit.supervisor;
    if (stopKind) return { kind: "stop", detail: stopKind };
    if (verdict!.Action !== "pass") return { kind: "failure" };
    if (teardown?.hasFailed) return { kind: "failure", detail: "a global teardown" };
    if (this.#distrust) return this.#distrust;
    if (!cleanEnd) return { kind: "several-processes" };
    return results.store(key, this.#recording!, inputs, cleanEnd, teardown?.companions);
  }
}
