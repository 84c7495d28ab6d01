// A run by hand that takes several processes: a binary with parts, or an executable with its packages.
import { binaryPath } from "../../host/container.ts";
import { builtin, cwd, exit, process, Promise } from "../../host/originals.ts";
import { runtimeName } from "../../host/platform.ts";
import { UsageError } from "../../protocol/arguments.ts";
import type { Event, EventSink } from "../../protocol/events.ts";
import { type DividedImage, type Division, type Part, partArguments, withBinary } from "../../protocol/parts.ts";
import { interruptedExitCode, Interrupts, type StopKind, stopSignals, takesOver } from "../../protocol/stopping.ts";
import type { Launch } from "../launcher.ts";
import { localLaunch } from "../local.ts";
import { Joiner } from "../parts/joiner.ts";
import { Setups } from "../parts/setups.ts";
import { flagsForPart, planUnits } from "../parts/units.ts";
import { type Job, Supervisor } from "../supervisor.ts";
import { LoneReport } from "./report.ts";
import type { Request } from "./request.ts";
import { debuggerOf, maySpawn, ownRuntimeArguments, startFields } from "./run.ts";

export interface LoneBinary {
  package: string;
  path: string;
  division?: Division;
}

interface Unit {
  path: string;
  part: Part | undefined;
  job: Job;
  supervisor: Supervisor;
}

/** A package that runs as several units. */
interface Divided {
  units: Unit[];
  close(errors: string[]): void;
}

export function superviseParts(request: Request, image: DividedImage): Promise<never> {
  if (!maySpawn())
    throw new UsageError(
      "this binary runs each file in a process of its own: start it from a file, with `deno run -A`",
    );
  const parts = image.parts.filter(({ module }) => module !== undefined);
  const division = { parts, hasOwnTests: image.testFiles.length > 0 };
  const run = new LoneRun(request, new LoneReport(request), startFields(request));
  return run.run([{ package: image.package, path: binaryPath(), division }]);
}

export class LoneRun {
  readonly #request: Request;
  readonly #report: LoneReport;
  readonly #startFields: Partial<Event>;
  readonly #setups = new Setups();
  readonly #running = new Set<Unit>();
  readonly #waiting: Unit[] = [];
  /** Those that have no verdict yet. */
  readonly #divided = new Set<Divided>();
  #stopKind: StopKind | undefined;

  constructor(request: Request, report: LoneReport, fields: Partial<Event>) {
    this.#request = request;
    this.#report = report;
    this.#startFields = fields;
  }

  async run(binaries: LoneBinary[]): Promise<never> {
    const { options, debugging, slots = builtin("os").availableParallelism() } = this.#request;
    for (const binary of binaries) this.#waiting.push(...this.#unitsOf(binary));
    const interrupts = new Interrupts({ stop: (kind) => this.#stop(kind), kill: () => this.#kill() });
    process.on(stopSignals.interrupt, interrupts.hear).on(stopSignals.terminate, interrupts.hear);
    await Promise.all(Array.from({ length: options.bench || debugging ? 1 : slots }, () => this.#work()));
    const errors = await this.#setups.end();
    for (const { units, close } of this.#divided) close(units.some(usesSetups) ? errors : []);
    return exit(this.#report.end(interrupts.hasHeardOne ? interruptedExitCode : 0));
  }

  readonly #sink: EventSink = (event) => {
    this.#report.add(event);
    if (this.#report.isReaderGone) this.#stop("terminate");
  };

  #unitsOf({ package: name, path, division }: LoneBinary): Unit[] {
    const { flags, options, args } = this.#request;
    const whole: Job = { package: name, flags, args, readsDriver: true, debugger: debuggerOf(this.#request) };
    const unitOf = (job: Job, sink: EventSink, part?: Part): Unit => ({
      path,
      part,
      job,
      supervisor: new Supervisor(job, sink),
    });
    if (!division) return [unitOf({ ...whole, startFields: this.#startFields }, this.#sink)];
    const joiner = new Joiner(name, this.#startFields, this.#sink);
    const plan = planUnits(name, division, options);
    joiner.onStart = () => plan.announce(joiner.transcript);
    const units = plan.units.map((part) => {
      const job: Job = {
        ...whole,
        flags: part ? flagsForPart(flags) : flags,
        onEnd: ({ Coverage }) => joiner.addCoverage(Coverage),
      };
      return unitOf(job, joiner.add(part?.name), part);
    });
    this.#divided.add({ units, close: (errors) => joiner.close(plan.fields, errors) });
    return units;
  }

  /** One that uses a global setup must wait for the teardown, which may fail it. */
  #closeFinished(): void {
    for (const divided of this.#divided) {
      if (divided.units.some((unit) => !unit.supervisor.verdict || usesSetups(unit))) continue;
      this.#divided.delete(divided);
      divided.close([]);
    }
  }

  /** A unit whose lane is taken is left to the slot that has it. */
  async #work(): Promise<void> {
    const mayStart = ({ part }: Unit): boolean =>
      !part?.lane || ![...this.#running].some((other) => other.part?.lane?.name === part.lane!.name);
    for (let unit = this.#waiting.find(mayStart); unit; unit = this.#waiting.find(mayStart)) {
      this.#waiting.splice(this.#waiting.indexOf(unit), 1);
      this.#running.add(unit);
      await this.#runUnit(unit);
      this.#running.delete(unit);
      this.#closeFinished();
      if (this.#request.options.failfast && unit.supervisor.verdict!.Action === "fail") this.#stop("cancel");
    }
  }

  async #runUnit({ path, part, job, supervisor }: Unit): Promise<void> {
    const launchWith = (args: string[]): Launch => {
      const runtimeArgs = part ? partArguments(runtimeName, args, part) : args;
      return localLaunch([process.execPath, ...withBinary(runtimeArgs, path)], cwd());
    };
    const { provisions, failure } = await this.#setups.provide(
      part?.setups ?? [],
      job,
      launchWith(ownRuntimeArguments()),
    );
    if (this.#stopKind) return supervisor.drop(this.#stopKind);
    if (failure !== undefined) return supervisor.abandon("fail", failure);
    job.driver = { part: part?.name, provisions };
    const lost = await supervisor.run(launchWith(ownRuntimeArguments(this.#request.debugging)));
    if (lost !== undefined) supervisor.abandon("fail", `cannot start the runtime: ${lost}`);
  }

  #stop(kind: StopKind): void {
    if (!takesOver(kind, this.#stopKind)) return;
    this.#stopKind = kind;
    this.#setups.stopStarting();
    for (const { supervisor } of this.#running) supervisor.stop(kind);
    for (const { supervisor } of this.#waiting.splice(0)) supervisor.drop(kind);
  }

  #kill(): void {
    this.#setups.kill();
    for (const { supervisor } of this.#running) supervisor.kill();
  }
}

function usesSetups({ part }: Unit): boolean {
  return Boolean(part?.setups?.length);
}
