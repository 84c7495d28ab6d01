// Global setups. Each runs once on a machine, in a process that stays up while files need it.
import { deferred } from "../../host/deferred.ts";
import { parseOptions } from "../../protocol/flags.ts";
import type { Inputs, ReadyMessage } from "../../protocol/messages.ts";
import type { Provision } from "../../protocol/parts.ts";
import type { Launch } from "../launcher.ts";
import { type Job, Supervisor } from "../supervisor.ts";

/** What a process of setups has used, if that is known. The second is known only after its teardown. */
export interface SetupUse {
  readonly untilReady: Inputs | undefined;
  readonly inAll: Inputs | undefined;
}

/** What the setups of a file come to. */
export interface Provided {
  provisions: Record<string, Provision>;
  uses: SetupUse[];
  /** Why one did not come up. */
  failure?: string;
}

export interface SetupRequest {
  /** The names of those that the file needs. */
  needed: string[];
  /** The names of those to start, with a list for each process. */
  groups: string[][];
  /** That of the file. */
  job: Job;
  launch: Launch;
  /** Requests with the same scope share their setups. */
  scope: string;
}

class SetupProcess implements SetupUse {
  /** Gives nothing if it did not come up. */
  readonly ready: Promise<ReadyMessage | undefined>;
  untilReady: Inputs | undefined;
  readonly #names: string[];
  readonly #supervisor: Supervisor;
  readonly #ended: Promise<void>;
  #isReady = false;
  #output = "";

  constructor(names: string[], job: Job, launch: Launch) {
    const ready = deferred<ReadyMessage | undefined>();
    const { timeout = "0", "test-timeout": testTimeout = "1m" } = job.flags;
    const options = parseOptions(job.flags);
    this.#names = names;
    this.ready = ready.promise;
    const own: Job = {
      ...job,
      // Setting up may take as long as a package, and tearing down as long as a test. A cancel starts that.
      flags: { "test-timeout": timeout, grace: testTimeout, failfast: "true" },
      driver: { ...job.driver, part: names[0], setups: { names, grace: options.grace } },
      // A setup may be in `execSync`, and to kill it would lose the teardowns of those before it.
      timeToAnswer: options.testTimeout,
      debugger: undefined,
      onEnd: undefined,
      onReady: (message) => {
        this.#isReady = true;
        this.untilReady = message.Inputs;
        ready.resolve(message);
      },
    };
    this.#supervisor = new Supervisor(own, (event) => {
      if (event.OutputType !== "frame" && event.Role !== "warning") this.#output += event.Output ?? "";
    });
    this.#ended = this.#supervisor.run(launch, { mayQueue: true }).then((lost) => {
      if (lost !== undefined) this.#supervisor.abandon("fail", lost);
      ready.resolve(undefined);
    });
  }

  get inAll(): Inputs | undefined {
    return this.#supervisor.cleanEnd?.Inputs;
  }

  get failure(): string {
    return `${this.#names.join(" or ")} failed:\n${this.#output.trimEnd() || "it was killed before its teardown ended"}`;
  }

  /** Tears it down, and says why if that fails. */
  async end(): Promise<string | undefined> {
    this.#stop();
    await this.#ended;
    const { verdict, cleanEnd, stopKind } = this.#supervisor;
    const hasFailed = verdict!.Action === "fail";
    if (this.#isReady) return hasFailed || !cleanEnd ? this.failure : undefined;
    // Of one that has failed by itself, its files have told.
    return hasFailed && stopKind ? this.failure : undefined;
  }

  kill(): void {
    this.#supervisor.kill();
  }

  /** One that is still coming up would keep its files waiting. */
  stopUnlessReady(): void {
    if (!this.#isReady) this.#stop();
  }

  #stop(): void {
    if (!this.#supervisor.verdict) this.#supervisor.stop("cancel");
  }
}

export class Setups {
  /** Whether any has failed after it had come up, as in its teardown. */
  hasFailedLate = false;
  /** By scope and names, in the order in which they were started. */
  readonly #processes = new Map<string, SetupProcess>();
  #isStopping = false;

  /** Starts those that are not up yet, each after the one before. Once the run is stopping, it starts none. */
  async provide({ needed, groups, job, launch, scope }: SetupRequest): Promise<Provided> {
    const provided: Provided = { provisions: {}, uses: [] };
    for (const names of groups) {
      if (this.#isStopping) break;
      const key = [scope, ...names].join("\0");
      const driver = { ...job.driver, provisions: { ...provided.provisions } };
      const process = this.#processes.get(key) ?? new SetupProcess(names, { ...job, driver }, launch);
      this.#processes.set(key, process);
      const ready = await process.ready;
      if (!ready) return { ...provided, failure: process.failure };
      for (const name of names)
        if (needed.includes(name)) provided.provisions[name] = ready.Provisions?.[name] ?? ready.Provision;
      provided.uses.push(process);
    }
    return provided;
  }

  /** Tears all down, the last first, and gives what went wrong. */
  async end(): Promise<string[]> {
    const errors: string[] = [];
    for (const [key, process] of [...this.#processes].toReversed()) {
      const error = await process.end();
      this.hasFailedLate ||= error !== undefined;
      if (this.#processes.delete(key) && error !== undefined) errors.push(error);
    }
    return errors;
  }

  stopStarting(): void {
    this.#isStopping = true;
    for (const process of this.#processes.values()) process.stopUnlessReady();
  }

  kill(): void {
    for (const process of this.#processes.values()) process.kill();
  }
}
