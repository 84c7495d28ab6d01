// A package in a run. It is scheduled as one unit, or if it has parts as one for each and one for its own tests.
import type { Event } from "../../runtime/protocol/events.ts";
import { parseOptions } from "../../runtime/protocol/flags.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import type { Part } from "../../runtime/protocol/parts.ts";
import { Joiner } from "../../runtime/supervisor/parts/joiner.ts";
import { planUnits } from "../../runtime/supervisor/parts/units.ts";
import { joinInputs } from "../results/inputs.ts";
import type { Task } from "./task.ts";
import { type Shared, UnitJob } from "./unit-job.ts";

export interface Unit {
  pkg: ScheduledPackage;
  job: UnitJob;
  state: "waiting" | "running" | "done";
}

export interface PackageSetting {
  name: string;
  root: string;
  startFields: Partial<Event>;
  usesSetups: boolean | undefined;
  /** The top-level tests that failed the last time, under --watch. */
  failed: Set<string>;
  shared: Shared;
  emit(event: Event): void;
  /** Hears that a unit has a test that has failed for good. */
  onFailure(unit: Unit): void;
}

export class ScheduledPackage {
  units: Unit[];
  readonly usesSetups: boolean;
  readonly emit: (event: Event) => void;
  /** Gives a package with parts its verdict, once its units have theirs. `errors` fail it. */
  close: ((errors: string[]) => void) | undefined;
  readonly #setting: PackageSetting;

  constructor(setting: PackageSetting) {
    this.#setting = setting;
    this.usesSetups = Boolean(setting.usesSetups);
    this.emit = setting.emit;
    this.units = [this.#newUnit(setting.emit)];
  }

  get isDone(): boolean {
    return this.units.every(({ state }) => state === "done");
  }

  /** Of a part, or else of the package's own tests. */
  hasFailedBefore(part: Part | undefined): boolean {
    const { failed } = this.#setting;
    return part ? failed.has(part.name) : failed.size > 0;
  }

  /** Gives each unit with its task. */
  divide(task: Task): [Unit, Task][] {
    const { name, startFields, shared, emit } = this.#setting;
    const { division } = task.header;
    // Its own tests come first in the process that fuzzes. The files of other runners would only compete with it.
    if (!division || shared.options.options.fuzz) return [[this.units[0]!, task]];
    const plan = planUnits(name, division, parseOptions(shared.flags));
    const parts = [true, false].flatMap((failed) => plan.units.filter((part) => this.hasFailedBefore(part) === failed));
    const joiner = new Joiner(name, startFields, emit);
    joiner.onStart = () => {
      for (const Output of task.warnings) joiner.transcript.record({ Action: "output", Output, Role: "warning" });
      plan.announce(joiner.transcript);
    };
    const inputs: Inputs[] = [];
    this.close = (errors) => {
      task.onInputs?.(joinInputs(inputs)!);
      joiner.close(plan.fields, errors);
    };
    const common: Task = {
      ...task,
      onInputs: task.onInputs && ((used) => inputs.push(used)),
      onCoverage: (coverage) => joiner.addCoverage(coverage),
    };
    this.units = parts.map((part) => this.#newUnit(joiner.add(part?.name)));
    return parts.map((part, index) => [this.units[index]!, { ...common, part, warnings: [] }]);
  }

  #newUnit(sink: (event: Event) => void): Unit {
    const { name, root, startFields, shared, onFailure } = this.#setting;
    const job = new UnitJob(name, root, startFields, shared, (event) => {
      sink(event);
      if (event.Action === "fail" && job.supervisor.transcript.failed) onFailure(unit);
    });
    const unit: Unit = { pkg: this, job, state: "waiting" };
    return unit;
  }
}
