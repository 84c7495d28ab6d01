// A binary with parts that someone has started without tsgo. It runs each unit in a child process.
import { binaryPath } from "../../host/container.ts";
import { builtin, cwd, exit, process, Promise } from "../../host/originals.ts";
import { runtimeName } from "../../host/platform.ts";
import { UsageError } from "../../protocol/arguments.ts";
import { type DividedImage, type Part, partArguments, withBinary } from "../../protocol/parts.ts";
import { interruptedExitCode, Interrupts, type StopKind, stopSignals, takesOver } from "../../protocol/stopping.ts";
import type { Launch } from "../launcher.ts";
import { localLaunch } from "../local.ts";
import { Joiner } from "../parts/joiner.ts";
import { Setups } from "../parts/setups.ts";
import { flagsForPart, planUnits } from "../parts/units.ts";
import { type Job, Supervisor } from "../supervisor.ts";
import { LoneReport } from "./report.ts";
import { debuggerOf, type Invocation, maySpawn, ownRuntimeArguments, startFields } from "./run.ts";

interface Unit {
  part: Part | undefined;
  job: Job;
  supervisor: Supervisor;
}

export function superviseParts(invocation: Invocation, image: DividedImage): Promise<never> {
  if (!maySpawn())
    throw new UsageError(
      "this binary runs each file in a process of its own: start it from a file, with `deno run -A`",
    );
  return new LoneRun(invocation, image).run();
}

class LoneRun {
  readonly #invocation: Invocation;
  readonly #image: DividedImage;
  readonly #report: LoneReport;
  readonly #setups = new Setups();
  readonly #running = new Set<Unit>();
  readonly #waiting: Unit[] = [];
  #stopKind: StopKind | undefined;

  constructor(invocation: Invocation, image: DividedImage) {
    this.#invocation = invocation;
    this.#image = image;
    this.#report = new LoneReport(invocation.flags, invocation.options, invocation.passWithNoTests);
  }

  async run(): Promise<never> {
    const { options } = this.#invocation;
    const image = this.#image;
    const joiner = new Joiner(image.package, startFields(this.#invocation), (event) => {
      this.#report.add(event);
      if (this.#report.isReaderGone) this.#stop("terminate");
    });
    const parts = image.parts.filter(({ module }) => module !== undefined);
    const plan = planUnits(image.package, { parts, hasOwnTests: image.testFiles.length > 0 }, options);
    joiner.onStart = () => plan.announce(joiner.transcript);
    this.#waiting.push(...plan.units.map((part) => this.#unitOf(part, joiner)));
    const interrupts = new Interrupts({ stop: (kind) => this.#stop(kind), kill: () => this.#kill() });
    process.on(stopSignals.interrupt, interrupts.hear).on(stopSignals.terminate, interrupts.hear);
    const slots = options.bench || this.#invocation.debugging ? 1 : builtin("os").availableParallelism();
    await Promise.all(Array.from({ length: slots }, () => this.#work()));
    joiner.close(plan.fields, await this.#setups.end());
    return exit(this.#report.end(interrupts.hasHeardOne ? interruptedExitCode : 0));
  }

  #unitOf(part: Part | undefined, joiner: Joiner): Unit {
    const { flags, args } = this.#invocation;
    const job: Job = {
      package: this.#image.package,
      flags: part ? flagsForPart(flags) : flags,
      args,
      driver: { part: part?.name },
      readsDriver: true,
      debugger: debuggerOf(this.#invocation),
      onEnd: ({ Coverage }) => joiner.addCoverage(Coverage),
    };
    return { part, job, supervisor: new Supervisor(job, joiner.add(part?.name)) };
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
      if (this.#invocation.options.failfast && unit.supervisor.verdict!.Action === "fail") this.#stop("cancel");
    }
  }

  async #runUnit({ part, job, supervisor }: Unit): Promise<void> {
    const launchWith = (args: string[]): Launch => {
      const runtimeArgs = part ? partArguments(runtimeName, args, part) : args;
      return localLaunch([process.execPath, ...withBinary(runtimeArgs, binaryPath())], cwd());
    };
    const { provisions, failure } = await this.#setups.provide(
      part?.setups ?? [],
      job,
      launchWith(ownRuntimeArguments()),
    );
    if (this.#stopKind) return supervisor.drop(this.#stopKind);
    if (failure !== undefined) return supervisor.abandon("fail", failure);
    job.driver!.provisions = provisions;
    const lost = await supervisor.run(launchWith(ownRuntimeArguments(this.#invocation.debugging)));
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
