// Keeps the workers busy with mutants until one fails, or it is time to stop.
import { now, Promise } from "../../../host/originals.ts";
import type { Budget } from "../../../protocol/flags.ts";
import { Corpus } from "./corpus.ts";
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
    await Promise.all(workers.map((worker) => this.#measure(worker, waiting, isSeed)));
    if (!this.#goesOn) return this.#failure;
    progress.sayBaseline(`, now fuzzing with ${workers.length} workers`);
    await Promise.all(workers.map((worker) => this.#mutate(worker, workers)));
    return this.#failure;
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

  async #mutate(worker: WorkerProcess, all: WorkerProcess[]): Promise<void> {
    const { crew, progress, onInteresting } = this.#setting;
    const corpus = this.#corpus;
    let featuresTold = 0;
    let size = smallestBatch;
    while (this.#goesOn) {
      const recipe = corpus.nextRecipe();
      const count = Math.min(size, this.#unclaimed);
      const seen = corpus.features.slice(featuresTold);
      const start = now();
      featuresTold = corpus.features.length;
      this.#unclaimed -= count;
      const answer = await worker.ask({ kind: "mutate", recipe, count, seen }, crew.limit);
      const elapsed = now() - start;
      this.#unclaimed += count - answer.executions;
      this.#note(answer, this.#mutantsOf(recipe, count));
      corpus.charge(recipe, elapsed);
      if (!answer.discovery) {
        size = Math.max(smallestBatch, Math.min(4 * size, Math.round((answer.executions * batchTime) / elapsed)));
      } else if (!answer.failure && corpus.add(answer.discovery)) {
        progress.interesting++;
        onInteresting(answer.discovery.input);
      }
    }
    // Another may be in the middle of an input that takes long.
    if (this.#failure) for (const other of all) void crew.dismiss(other);
  }

  #note(answer: Answer, suspects: Iterable<string>): void {
    this.#setting.progress.executions += answer.executions;
    if (answer.failure && !this.#isStopped) this.#failure ??= { answer, suspects };
  }

  *#mutantsOf(recipe: Recipe, count: number): Iterable<string> {
    const { kinds, words } = this.#setting;
    const mutator = new Mutator(recipe, kinds, words.map(unitsOf));
    for (let made = 0; made < count; made++) yield formatInput(mutator.next());
  }
}
