// Keeps the workers busy with mutants until one fails, or it is time to stop.
import { deferred } from "../../../host/deferred.ts";
import { now, Promise } from "../../../host/originals.ts";
import type { Budget } from "../../../protocol/flags.ts";
import { Corpus, type Parent } from "./corpus.ts";
import type { Crew } from "./crew.ts";
import { formatInput } from "./input-file.ts";
import { Mutator, type Recipe } from "./mutator.ts";
import type { Progress } from "./progress.ts";
import { unitsOf } from "./sequence.ts";
import type { Failure } from "./triage.ts";
import type { Kind } from "./values.ts";
import type { Answer, WorkerProcess } from "./worker-process.ts";

export interface Setting {
  crew: Crew;
  progress: Progress;
  kinds: Kind[];
  words: string[];
  budget: Budget;
  onInteresting(input: string): void;
}

/** In ms. A shorter batch spreads the time over more parents, and a longer one wastes less between batches. */
const batchTime = 5;
const smallestBatch = 16;

export class Search {
  readonly #setting: Setting;
  readonly #corpus = new Corpus();
  /** How many of the corpus's features each worker has heard of. */
  readonly #featuresTold = new Map<WorkerProcess, number>();
  readonly #hasFailed = deferred();
  readonly #end: number;
  /** How many more executions may be asked for. */
  #unclaimed: number;
  #failure: Failure | undefined;
  #isStopped = false;

  constructor(setting: Setting) {
    this.#setting = setting;
    this.#end = now() + setting.budget.milliseconds;
    this.#unclaimed = setting.budget.executions;
  }

  get #goesOn(): boolean {
    return !this.#isStopped && !this.#failure && this.#unclaimed > 0 && now() < this.#end;
  }

  stop(): void {
    this.#isStopped = true;
  }

  /** Of the `cached` inputs, only those that still reach something of their own are mutated. */
  async run(workers: WorkerProcess[], seeds: string[], cached: string[]): Promise<Failure | undefined> {
    const { progress } = this.#setting;
    const waiting = [...new Set([...seeds, ...cached.toSorted((a, b) => a.length - b.length)])].reverse();
    progress.baseline.total = waiting.length;
    progress.sayBaseline();
    const isSeed = new Set(seeds);
    await this.#untilFailure(workers.map((worker) => this.#measure(worker, waiting, isSeed)));
    if (!this.#goesOn) return this.#failure;
    progress.sayBaseline(`, now fuzzing with ${workers.length} workers`);
    // Two batches for each, so that one is always waiting.
    await this.#untilFailure([...workers, ...workers].map((worker) => this.#mutate(worker)));
    return this.#failure;
  }

  /** The other workers may be in the middle of inputs that take long. */
  #untilFailure(work: Promise<void>[]): Promise<unknown> {
    return Promise.race([Promise.all(work), this.#hasFailed.promise]);
  }

  async #measure(worker: WorkerProcess, waiting: string[], seeds: Set<string>): Promise<void> {
    const { crew, progress } = this.#setting;
    this.#note(await worker.started, []);
    while (this.#goesOn && waiting.length > 0) {
      const input = waiting.pop()!;
      this.#unclaimed--;
      const answer = await worker.ask({ kind: "measure", input }, crew.limit);
      this.#note(answer, [input]);
      progress.baseline.done++;
      if (answer.discovery) this.#corpus.add(answer.discovery, seeds.has(input));
    }
  }

  async #mutate(worker: WorkerProcess): Promise<void> {
    while (this.#goesOn) {
      const parent = this.#corpus.nextParent();
      const size = Math.max(smallestBatch, Math.round(parent.rate * batchTime));
      const { executions, milliseconds = 0, discovery, step } = await this.#runBatch(worker, parent, size, true);
      parent.spent += milliseconds;
      if (!discovery) parent.rate = executions / Math.max(milliseconds, 0.1);
      if (step && this.#goesOn) await this.#runBatch(worker, step, Math.max(smallestBatch, size >> 3), false);
    }
  }

  async #runBatch(worker: WorkerProcess, parent: Parent, size: number, wantsStep: boolean): Promise<Answer> {
    const { crew, progress, onInteresting } = this.#setting;
    const corpus = this.#corpus;
    const recipe = corpus.recipeFor(parent);
    const count = Math.min(size, this.#unclaimed);
    const seen = corpus.features.slice(this.#featuresTold.get(worker));
    this.#featuresTold.set(worker, corpus.features.length);
    this.#unclaimed -= count;
    const answer = await worker.ask({ kind: "mutate", recipe, count, seen, wantsStep }, crew.limit);
    this.#unclaimed += count - answer.executions;
    this.#note(answer, this.#mutantsOf(recipe, count));
    if (answer.discovery && !answer.failure && corpus.add(answer.discovery)) {
      progress.interesting++;
      onInteresting(answer.discovery.input);
    }
    return answer;
  }

  #note(answer: Answer, suspects: Iterable<string>): void {
    this.#setting.progress.executions += answer.executions;
    if (!answer.failure || this.#isStopped || this.#failure) return;
    this.#failure = { answer, suspects };
    this.#hasFailed.resolve();
  }

  *#mutantsOf(recipe: Recipe, count: number): Iterable<string> {
    const { kinds, words } = this.#setting;
    const mutator = new Mutator(recipe, kinds, words.map(unitsOf));
    for (let made = 0; made < count; made++) yield formatInput(mutator.next());
  }
}
