import { random } from "../../../host/originals.ts";
import type { Discovery } from "./commands.ts";
import type { Recipe } from "./mutator.ts";
import type { Feature } from "./probes.ts";
import { Random } from "./random.ts";

export type Parent = Pick<Discovery, "input" | "hints">;

interface CorpusEntry extends Parent {
  /** Mutants a ms, as last measured. */
  rate: number;
  /** How many ms its mutants have had. */
  spent: number;
}

const firstRate = 100;

/** The inputs that are worth mutating, and all that they reach. */
export class Corpus {
  /** In the order of their finding, so that a worker can be told those that it has not heard of. */
  readonly features: Feature[] = [];
  readonly #inputs = new Set<string>();
  readonly #list: CorpusEntry[] = [];
  readonly #untried: CorpusEntry[] = [];
  readonly #seen = new Map<number, number>();
  readonly #random = new Random(random() * 2 ** 32);

  /** Returns whether it reaches anything new. One that does not is kept only if it `isSeed`. */
  add({ input, features, hints }: Discovery, isSeed = false): boolean {
    const fresh = features.filter(([counter, bits]) => (bits & ~(this.#seen.get(counter) ?? 0)) !== 0);
    for (const feature of fresh) {
      const [counter, bits] = feature;
      this.#seen.set(counter, (this.#seen.get(counter) ?? 0) | bits);
      this.features.push(feature);
    }
    if (this.#inputs.has(input) || !(isSeed || fresh.length > 0)) return false;
    const entry = { input, hints, rate: firstRate, spent: 0 };
    this.#inputs.add(input);
    this.#list.push(entry);
    this.#untried.push(entry);
    return fresh.length > 0;
  }

  /** The newest input that has had no turn, as it is the nearest to new code. Else one that has had little time. */
  nextParent(): CorpusEntry {
    const cost = ({ spent, input }: CorpusEntry): number => spent * Math.sqrt(input.length);
    return this.#untried.pop() ?? [this.#any(), this.#any(), this.#any()].sort((a, b) => cost(a) - cost(b))[0]!;
  }

  recipeFor({ input, hints }: Parent): Recipe {
    return { parent: input, partner: this.#any().input, hints, seed: this.#random.below(2 ** 32) };
  }

  #any(): CorpusEntry {
    return this.#random.pick(this.#list);
  }
}
