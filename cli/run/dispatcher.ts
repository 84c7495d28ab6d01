// Hands a run's built packages to the scheduler, each unit with its cached result or with a way to run.
import type { DelegatedFile } from "../../compiler/compat/delegation.ts";
import { relativePath } from "../../compiler/disk/paths.ts";
import type { Options } from "../../runtime/protocol/flags.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import type { Division } from "../../runtime/protocol/parts.ts";
import { planUnits } from "../../runtime/supervisor/parts/units.ts";
import type { PackagePlan } from "../../runtime/supervisor/schedule/scheduled-package.ts";
import type { Scheduler } from "../../runtime/supervisor/schedule/scheduler.ts";
import type { Delegate, Starter, Unit } from "../../runtime/supervisor/schedule/unit.ts";
import type { CoverageProfile } from "../coverage/profile.ts";
import { Delegator } from "../delegate/delegator.ts";
import type { Machine } from "../process/machine.ts";
import { type QuickStarts, quickStartsIn } from "../process/quick-start.ts";
import { joinInputs } from "../results/inputs.ts";
import { LaunchSpecs } from "./launch-specs.ts";
import type { Task } from "./task.ts";
import { type PreparedUnit, type Shared, UnitJob } from "./unit-job.ts";
import { UnitResult } from "./unit-result.ts";
import { whyDelegated } from "./why.ts";

export interface Dispatching {
  scheduler: Scheduler<Machine>;
  plans: PackagePlan[];
  /** What the binaries take their flags to mean. */
  jobOptions: Options;
  coverage: CoverageProfile | undefined;
}

/** A package whose units have been looked for in the local cache. */
interface Prepared {
  task: Task;
  /** By the name of a part. */
  units: Map<string | undefined, PreparedUnit>;
}

export class Dispatcher {
  readonly #scheduler: Scheduler<Machine>;
  readonly #plans: Map<string, PackagePlan>;
  readonly #jobOptions: Options;
  readonly #coverage: CoverageProfile | undefined;
  readonly #shared: Shared;
  readonly #quickStarts: QuickStarts;
  readonly #delegator: Delegator;
  /** How many units have had their results from each place. */
  readonly #counts = { local: 0, remote: 0, run: 0 };
  /** What a package has read is known only after the global teardowns. */
  readonly #onFinish: (() => void)[] = [];

  constructor({ scheduler, plans, jobOptions, coverage }: Dispatching, shared: Shared) {
    const { updatesSnapshots } = shared.options;
    this.#scheduler = scheduler;
    this.#plans = new Map(plans.map((plan) => [plan.name, plan]));
    this.#jobOptions = jobOptions;
    this.#coverage = coverage;
    this.#shared = shared;
    this.#quickStarts = quickStartsIn(shared.cache);
    this.#delegator = new Delegator({ options: jobOptions, updatesSnapshots, cacheFolder: shared.cache.folder });
  }

  get countsText(): string {
    const { local, remote, run } = this.#counts;
    const ofRemote = this.#shared.remote ? `${remote} from the remote cache, ` : "";
    return `results: ${local} from the local cache, ${ofRemote}${run} run`;
  }

  /** Call when the global teardowns are over. */
  finish(): void {
    for (const listener of this.#onFinish) listener();
  }

  /** With a remote cache, it goes to the scheduler once that has answered. */
  submit(task: Task): void {
    const prepared = this.#prepare(task);
    if (this.#shared.remote) void askRemote(prepared).then(() => this.#schedule(prepared));
    else this.#schedule(prepared);
  }

  /** For a package that has no binary. It does nothing, and says so, unless every unit has a result. */
  async replayWhole(task: Omit<Task, "binary">): Promise<boolean> {
    const prepared = this.#prepare({ ...task, binary: () => "" });
    await askRemote(prepared);
    const isWhole = [...prepared.units.values()].every(({ result }) => result.isFound);
    if (isWhole) this.#schedule(prepared);
    return isWhole;
  }

  #prepare(given: Task): Prepared {
    const { name, header } = given;
    const { root, choice } = this.#plans.get(name)!;
    const options = this.#jobOptions;
    const inputs: Inputs[] = [];
    const onInputs = given.onInputs && ((used: Inputs): void => void inputs.push(used));
    const isDivided = header.division !== undefined;
    this.#onFinish.push(() => {
      if (isDivided || inputs.length > 0) given.onInputs?.(joinInputs(inputs)!);
    });
    const division = header.division ?? { parts: [], hasOwnTests: true };
    const parts = options.fuzz ? [undefined] : planUnits(name, division, options, choice ?? {}).units;
    const units = parts.map((part): [string | undefined, PreparedUnit] => {
      // A divided package shows its warnings itself, so they are in no unit's result.
      const task = { ...given, onInputs, part, choice, warnings: isDivided ? [] : given.warnings };
      const specs = new LaunchSpecs(task, root!, this.#shared.options, this.#quickStarts);
      return [part?.name, { task, specs, result: new UnitResult(task, specs, this.#shared) }];
    });
    return { task: given, units: new Map(units) };
  }

  #schedule(prepared: Prepared): void {
    const { name, header, warnings, edited, delegated = [] } = prepared.task;
    const root = this.#plans.get(name)!.root!;
    this.#scheduler.submit(name, {
      division: header.division && withDelegated(header.division, delegated, root),
      warnings,
      edited,
      starterOf: (unit) => this.#starterOf(unit, prepared, root),
    });
  }

  /** Gives nothing if it has replayed the unit's result. */
  #starterOf(unit: Unit, { task, units }: Prepared, root: string): Starter<Machine> | Delegate | undefined {
    unit.endListeners.push(({ Coverage, EmptyFiles = [] }) => {
      this.#coverage?.add(task.name, root, Coverage);
      task.onEmptyFiles?.(EmptyFiles);
    });
    const file = task.delegated?.find(({ name }) => name === unit.part?.name);
    const prepared = units.get(unit.part?.name)!;
    const replay = file ? undefined : prepared.result.takeReplay();
    if (replay) {
      this.#counts[replay.isRemote ? "remote" : "local"]++;
      prepared.task.onInputs?.(replay.inputs);
      return void unit.replay(replay.events, replay.end);
    }
    this.#counts.run++;
    if (!file) return new UnitJob(unit, prepared, this.#shared).starter();
    if (this.#shared.options.explains) unit.explain = () => whyDelegated(file.reason);
    return { launchDelegated: this.#delegator.launchOf(file, root) };
  }
}

async function askRemote({ units }: Prepared): Promise<void> {
  await Promise.all([...units.values()].map(({ result }) => result.askRemote()));
}

/** They are scheduled as parts, though the binary does not hold them. They run last. */
function withDelegated(division: Division, delegated: DelegatedFile[], root: string): Division {
  const parts = delegated.map(({ name, file }) => ({ name, path: relativePath(root, file) }));
  return { ...division, parts: [...division.parts, ...parts] };
}
