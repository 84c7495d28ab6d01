// From a worker's failure to the one small input that causes it. All this runs on the code without probes, as the
// stored input later will.
import { now } from "../../../host/originals.ts";
import type { Budget } from "../../../protocol/flags.ts";
import type { Crew } from "./crew.ts";
import { formatInput, parseInput } from "./input-file.ts";
import { minimise } from "./minimise.ts";
import type { Kind } from "./values.ts";
import type { Answer, WorkerProcess } from "./worker-process.ts";

export interface Failure {
  answer: Answer;
  /** The inputs that may have caused it, in the order in which they ran. */
  suspects: Iterable<string>;
}

export interface Finding {
  /** Missing if no single input could be blamed. */
  input?: string;
  answer: Answer;
  /** Whether it has failed again in a new process. */
  isConfirmed: boolean;
}

/** In ms: how long a stray error is waited for, and an endless loop while many inputs are tried. */
const lingers = [30, 1100];
const briefLimit = 500;

export class Triage {
  readonly #crew: Crew;
  readonly #kinds: Kind[];
  #worker: WorkerProcess | undefined;
  #linger = 0;
  #limit: number;

  constructor(crew: Crew, kinds: Kind[]) {
    this.#crew = crew;
    this.#kinds = kinds;
    this.#limit = crew.limit;
  }

  /** Gives the failure that a new process repeats, or else the one that was seen. */
  async identify({ answer, suspects }: Failure): Promise<Finding> {
    const { input: known, isLate } = answer.failure!;
    if (answer.hasTimedOut) this.#limit = Math.min(briefLimit, this.#limit);
    for (const linger of isLate ? lingers : [0]) {
      this.#linger = linger;
      for (const input of known === undefined ? suspects : [known]) {
        const isFirst = this.#worker === undefined;
        const again = await this.#try(input);
        if (!again) break;
        if (!again.failure) continue;
        const alone = isFirst ? again : await this.#tryAlone(input);
        if (!alone?.failure) return { input, answer, isConfirmed: false };
        return { input, answer: alone.hasTimedOut ? answer : alone, isConfirmed: true };
      }
    }
    return { input: known, answer, isConfirmed: false };
  }

  async minimise(finding: Finding, budget: Budget): Promise<Finding> {
    const end = now() + budget.milliseconds;
    let tries = 0;
    const smallest = await minimise(parseInput(finding.input!, this.#kinds), async (input) => {
      const answer = now() < end && tries++ < budget.executions ? await this.#try(formatInput(input)) : undefined;
      return answer && answer.failure !== undefined;
    });
    const input = formatInput(smallest);
    if (input === finding.input) return finding;
    this.#limit = this.#crew.limit;
    const answer = await this.#tryAlone(input);
    return answer?.failure ? { input, answer, isConfirmed: true } : finding;
  }

  /** An earlier input may have left the worker in a state in which anything fails. */
  #tryAlone(input: string): Promise<Answer | undefined> {
    this.#dismissWorker();
    return this.#try(input);
  }

  /** Gives nothing if the run is stopping, or no worker can be had. */
  async #try(input: string): Promise<Answer | undefined> {
    if (this.#crew.isDisbanded) return undefined;
    this.#worker ??= this.#crew.start(false);
    if ((await this.#worker.started).failure) return undefined;
    const linger = this.#linger;
    const answer = await this.#worker.ask({ kind: "try", input, linger }, this.#limit + linger);
    const isOthersFailure = (answer.failure?.input ?? input) !== input;
    if (answer.death !== undefined || answer.isSpent || isOthersFailure) this.#dismissWorker();
    if (isOthersFailure) return this.#try(input);
    return this.#crew.isDisbanded ? undefined : answer;
  }

  #dismissWorker(): void {
    if (this.#worker) void this.#crew.dismiss(this.#worker);
    this.#worker = undefined;
  }
}
