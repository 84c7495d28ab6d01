// Global setups. Each runs once on a machine, in a process of its own that stays up while files need it.
import { deferred } from "../../host/deferred.ts";
import type { Inputs, ReadyMessage } from "../../protocol/messages.ts";
import type { Provision } from "../../protocol/parts.ts";
import type { Launch } from "../launcher.ts";
import { type Job, Supervisor } from "../supervisor.ts";

/** What the setups of a file come to. */
export interface Provided {
  provisions: Record<string, Provision>;
  /** What each has used so far, if that is known. */
  inputs: (Inputs | undefined)[];
  /** Why one did not come up. */
  failure?: string;
}

class SetupProcess {
  /** Gives nothing if it failed. */
  readonly ready: Promise<ReadyMessage | undefined>;
  readonly #name: string;
  readonly #supervisor: Supervisor;
  readonly #ended: Promise<void>;
  #output = "";

  constructor(name: string, job: Job, launch: Launch) {
    const ready = deferred<ReadyMessage | undefined>();
    const { timeout = "0", "test-timeout": testTimeout = "1m" } = job.flags;
    // Setting up may take as long as a package, and tearing down as long as a test. A cancel starts that.
    const flags = { "test-timeout": timeout, grace: testTimeout, failfast: "true" };
    const driver = { ...job.driver, part: name };
    this.#name = name;
    this.ready = ready.promise;
    const own: Job = { ...job, flags, driver, onEnd: undefined, onReady: ready.resolve, debugger: undefined };
    this.#supervisor = new Supervisor(own, (event) => {
      if (event.OutputType !== "frame") this.#output += event.Output ?? "";
    });
    this.#ended = this.#supervisor.run(launch, { mayQueue: true }).then((lost) => {
      if (lost !== undefined) this.#supervisor.abandon("fail", lost);
      ready.resolve(undefined);
    });
  }

  get failure(): string {
    return `${this.#name} failed:\n${this.#output.trimEnd()}`;
  }

  /** Tears it down, and says why if that fails. */
  async end(): Promise<string | undefined> {
    const wasReady = await Promise.race([this.ready, undefined]);
    if (wasReady) this.#supervisor.stop("cancel");
    else this.kill();
    await this.#ended;
    const hasFailed = this.#supervisor.verdict!.Action === "fail" || !this.#supervisor.cleanEnd;
    return wasReady && hasFailed ? this.failure : undefined;
  }

  kill(): void {
    this.#supervisor.kill();
  }

  /** One that is still coming up would keep its files waiting. */
  async killUnlessReady(): Promise<void> {
    if (!(await Promise.race([this.ready, undefined]))) this.kill();
  }
}

export class Setups {
  /** By machine and name, in the order in which they were started. */
  readonly #processes = new Map<string, SetupProcess>();

  /** Starts those that are not up yet, each after the one before. `job` is that of a file which needs them. */
  async provide(names: string[], job: Job, launch: Launch, host = ""): Promise<Provided> {
    const provided: Provided = { provisions: {}, inputs: [] };
    for (const name of names) {
      const key = `${host}\0${name}`;
      const driver = { ...job.driver, provisions: { ...provided.provisions } };
      const process = this.#processes.get(key) ?? new SetupProcess(name, { ...job, driver }, launch);
      this.#processes.set(key, process);
      const ready = await process.ready;
      if (!ready) return { ...provided, failure: process.failure };
      provided.provisions[name] = ready.Provision;
      provided.inputs.push(ready.Inputs);
    }
    return provided;
  }

  /** Tears all down, the last first, and gives what went wrong. */
  async end(): Promise<string[]> {
    const errors: string[] = [];
    for (const [key, process] of [...this.#processes].toReversed()) {
      const error = await process.end();
      if (this.#processes.delete(key) && error !== undefined) errors.push(error);
    }
    return errors;
  }

  stopStarting(): void {
    for (const process of this.#processes.values()) void process.killUnlessReady();
  }

  kill(): void {
    for (const process of this.#processes.values()) process.kill();
  }
}
