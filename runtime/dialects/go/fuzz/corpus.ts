import { random } from "../../../host/originals.ts";
import type { Discovery } from "./commands.ts";
import type { Recipe } from "./mutator.ts";
import type { Feature } from "./probes.ts";
import { Random } from "./random.ts";

interface Entry extends Pick<Discovery, "input" | "hints"> {
  /** How many ms its mutants have had. */
  spent: number;
}

/** The inputs that are worth mutating, and all that they reach. */
export class Corpus {
  /** In the order of their finding, so that a worker can be told those that it has not heard of. */
  readonly features: Feature[] = [];
  readonly #entries = new Map<string, Entry>();
  readonly #list: Entry[] = [];
  readonly #untried: Entry[] = [];
  readonly #seen = new Map<number, number>();
  readonly #random = new Random(random() * 2 ** 32);

  get size(): number {
    return this.#list.length;
  }

  /** Returns whether it reaches anything new. One that does not is kept only if it `isSeed`. */
  add({ input, features, hints }: Discovery, isSeed = false): boolean {
    const fresh = features.filter(([counter, bits]) => (bits & ~(this.#seen.get(counter) ?? 0)) !== 0);
    for (const feature of fresh) {
      const [counter, bits] = feature;
      this.#seen.set(counter, (this.#seen.get(counter) ?? 0) | bits);
      this.features.push(feature);
    }
    if (this.#entries.has(input) || !(isSeed || fresh.length > 0)) return false;
    const entry = { input, hints, spent: 0 };
    this.#entries.set(input, entry);
    this.#list.push(entry);
    this.#untried.push(entry);
    return fresh.length > 0;
  }

  /** The newest input that has had no turn, as it is the nearest to new code. Else one that has had little time. */
  nextRecipe(): Recipe {
    const any = (): Entry => this.#random.pick(this.#list);
    const cost = ({ spent, input }: Entry): number => spent * Math.sqrt(input.length);
    const { input, hints } = this.#untried.pop() ?? [any(), any(), any()].sort((a, b) => cost(a) - cost(b))[0]!;
    return { parent: input, partner: any().input, hints, seed: this.#random.below(2 ** 32) };
  }

  charge({ parent }: Recipe, milliseconds: number): void {
    this.#entries.get(parent)!.spent += milliseconds;
  }
}
