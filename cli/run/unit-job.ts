import { type Cache, cacheKey } from "../../compiler/cache/cache.ts";
import { lazy } from "../../compiler/util/memoize.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import { reasonText, type Retirement, wantsReasons } from "../../runtime/protocol/reasons.ts";
import { fitsWorker } from "../../runtime/supervisor/depot.ts";
import type { Launch } from "../../runtime/supervisor/launcher.ts";
import type { SetupUse } from "../../runtime/supervisor/parts/setups.ts";
import type { LastWords, Starter, Unit } from "../../runtime/supervisor/schedule/unit.ts";
import type { Machine, Unshared } from "../process/machine.ts";
import { inputsAfterRun, inputsOfSetups, joinInputs } from "../results/inputs.ts";
import { Recording, type Uncached, uncachedByInputs } from "../results/result-cache.ts";
import { fuzzingOf } from "./fuzzing.ts";
import { collectIfLarge } from "./garbage.ts";
import type { Teardown } from "./held-results.ts";
import type { LaunchSpecs } from "./launch-specs.ts";
import { reasonLines, type UnitReasons } from "./reasons.ts";
import type { Task } from "./task.ts";
import type { Timings } from "./timings.ts";
import type { Caches, UnitResult } from "./unit-result.ts";
import { whyText } from "./why.ts";

/** What the units of a run share. */
export interface Shared extends Caches {
  startedAt: number;
  cache: Cache;
  timings: Timings;
  hasWaitingUnits(): boolean;
  /** Of a part, or else of a package's own tests. */
  hasFailedBefore(packageName: string, partName: string | undefined): boolean;
  /** Prints a line at once, outside any package. */
  warn(line: string): void;
}

/** What is settled about a unit before the scheduler has it. */
export interface PreparedUnit {
  task: Task;
  specs: LaunchSpecs;
  result: UnitResult;
}

const foundByComparing = new Set<Retirement["kind"]>(["changed-object", "listener", "time-zone", "error"]);

/** What the command line does for a unit that has to run: it chooses a process, and stores the result. */
export class UnitJob {
  readonly #unit: Unit;
  readonly #task: Task;
  readonly #shared: Shared;
  readonly #specs: LaunchSpecs;
  readonly #result: UnitResult;
  readonly #reasons: UnitReasons;
  #recording: Recording | undefined;
  #followsOther = false;
  #isInWorker = false;
  #hasHeardEnd = false;

  constructor(unit: Unit, { task, specs, result }: PreparedUnit, shared: Shared) {
    const { explains } = shared.options;
    this.#unit = unit;
    this.#task = task;
    this.#shared = shared;
    this.#specs = specs;
    this.#result = result;
    this.#reasons = result.reasons;
    if (explains || wantsReasons) result.explainMiss();
    if (explains) unit.explain = () => whyText(this.#reasons, shared.hasFailedBefore(task.name, task.part?.name));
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

  #completeJob(): void {
    const { options, cache } = this.#shared;
    const { source, header, suite, onInputs } = this.#task;
    const { job } = this.#unit;
    job.flags = { ...job.flags, outputdir: this.#specs.outputdir };
    job.driver = {
      ...job.driver,
      checkout: source?.checkout,
      suite,
      trackInputs: this.#result.mayBeCached || onInputs !== undefined,
      updatesSnapshots: options.updatesSnapshots || undefined,
    };
    // One that runs in its checkout has only just been built.
    job.readsDriver = source !== undefined || suite !== undefined || header.division !== undefined;
    if (options.options.fuzz) job.fuzzing = fuzzingOf(this.#task, options, this.#specs.runtimeArgs, cache);
  }

  #launchTests(machine: Machine): Launch {
    if (this.#result.mayBeCached) {
      const { part, source } = this.#task;
      // A global setup may have read its inputs long before, for another unit.
      this.#recording ??= new Recording(
        part?.setups?.length ? this.#shared.startedAt : Date.now(),
        source!.checkoutPath,
      );
      this.#unit.onEvent = this.#recording.add;
    }
    if (!this.#task.source) return this.#launchAway(machine);
    this.#reasons.unshared = this.#whyUnshared(machine);
    this.#isInWorker = this.#reasons.unshared === undefined;
    return machine.launch({
      ...this.#specs.forTests(this.#isInWorker),
      // Its result is kept only if it is the first of its process.
      needsNewProcess: this.#isInWorker && this.#earlierRetirement() !== undefined,
      onReuse: () => (this.#followsOther = true),
    });
  }

  /** Only the machine knows whether it can reuse a process for it. */
  #launchAway(machine: Machine): Launch {
    const spec = this.#specs.forTests(false);
    const isWhole = typeof spec.binary === "string";
    this.#reasons.unshared = this.#whyNeverShared() ?? (isWhole ? { kind: "away-from-checkout" } : undefined);
    const reuse = { hasBarrels: Boolean(this.#task.part?.hasBarrels), hasMoreWork: this.#shared.hasWaitingUnits() };
    return machine.launch({ ...spec, reuse: this.#reasons.unshared ? undefined : reuse });
  }

  #whyNeverShared(): Unshared | undefined {
    const { flagAgainstReuse } = this.#shared.options;
    const { header, part } = this.#task;
    if (flagAgainstReuse) return { kind: "flag", detail: flagAgainstReuse };
    return fitsWorker(header, part !== undefined) ? undefined : { kind: "fuzzing-or-virtual-time" };
  }

  /** A change that comparing has found may be the work of an earlier unit. Each of those ended with none. */
  get #distrust(): Uncached | undefined {
    const { retirement } = this.#reasons;
    const isSuspect = this.#followsOther && retirement !== undefined && foundByComparing.has(retirement.kind);
    return isSuspect ? { kind: "changed-process", detail: reasonText(retirement) } : undefined;
  }

  /** Gives nothing if it is to run in a reusable worker. */
  #whyUnshared(machine: Machine): Unshared | undefined {
    const { untracked: taint } = this.#result.knownInputs;
    const certain = this.#whyNeverShared() ?? this.#specs.whyNotPlainNode;
    if (certain) return certain;
    // What the runtime loads by itself, as by a preload, cannot be loaded afresh.
    if (taint !== undefined) return { kind: "taint", detail: taint };
    // Only a reusable worker can leave out some of a barrel, which is worth more than its slower start.
    if (this.#task.part?.hasBarrels) return undefined;
    // A unit that has retired one process would only retire another, which is slower to start than a plain one.
    const earlier = this.#earlierRetirement();
    if (earlier) return { kind: "retired-before", detail: reasonText(earlier) };
    return machine.declinesWorker!(this.#shared.hasWaitingUnits());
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
    // It is stored only after the teardown, and --why cannot wait for that.
    if (this.#result.mayBeCached) this.#reasons.uncached = uncachedByInputs(this.#inputsWith(ofSetups));
    const mayLeaveTraces = uncachedByInputs(this.#inputsWith([])) !== undefined;
    this.#shared.held.add({
      name: this.#result.name,
      ofSetups,
      mayLeaveTraces,
      keep: (teardown) => this.#keep(ofSetups, teardown),
    });
  }

  #inputsWith(ofSetups: SetupUse[]): Inputs {
    const seen = joinInputs([this.#unit.supervisor.cleanEnd?.Inputs, ...ofSetups.map(inputsOfSetups)]);
    return inputsAfterRun(this.#result.knownInputs, seen, this.#specs.runtime);
  }

  /** Called when all that the result depends on has ended. */
  #keep(ofSetups: SetupUse[], teardown?: Teardown): void {
    const inputs = this.#inputsWith(ofSetups);
    this.#task.onInputs?.(inputs);
    if (this.#result.mayBeCached) this.#reasons.uncached = this.#store(inputs, teardown);
    // The events may be large, and the unit is kept until the run ends.
    this.#recording = undefined;
    this.#unit.onEvent = undefined;
    if (wantsReasons) for (const line of reasonLines(this.#result.name, this.#reasons)) this.#shared.warn(line);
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
  #store(inputs: Inputs, teardown: Teardown | undefined): Uncached | undefined {
    const { verdict, cleanEnd, stopKind } = this.#unit.supervisor;
    if (stopKind) return { kind: "stop", detail: stopKind };
    if (verdict!.Action !== "pass") return { kind: "failure" };
    if (teardown?.hasFailed) return { kind: "failure", detail: "a global teardown" };
    if (this.#distrust) return this.#distrust;
    if (!cleanEnd) return { kind: "several-processes" };
    return this.#result.store({ recording: this.#recording!, inputs, end: cleanEnd, companions: teardown?.companions });
  }
}
