import { changeBlindly, type Material } from "./havoc.ts";
import { HintFollower } from "./hints.ts";
import { parseInput, parseValue } from "./input-file.ts";
import { changeBigint, changeNumber } from "./numbers.ts";
import type { Hint } from "./probes.ts";
import { Random } from "./random.ts";
import { Sequence, type Units, unitsOf } from "./sequence.ts";
import type { Input, Kind, Value } from "./values.ts";

/** All that decides a run of mutants. Inputs and values are as in a stored file. */
export interface Recipe {
  parent: string;
  partner: string;
  hints: [found: string, wanted: string][];
  seed: number;
}

/** One argument, as it is being changed. */
interface Slot {
  reset(): void;
  change(followsHint: boolean): void;
  value(): Value;
}

/** Makes mutants of one input. The same recipe gives the same ones, so those of a worker that has died can be told. */
export class Mutator {
  /** The latest mutant that differs from its parent by one hint. */
  hinted: Input | undefined;
  readonly #random: Random;
  readonly #slots: Slot[];
  readonly #hasHints: boolean;

  constructor(recipe: Recipe, kinds: Kind[], words: Units[]) {
    const random = new Random(recipe.seed);
    const partner = parseInput(recipe.partner, kinds);
    const hints = recipe.hints.map((pair) => pair.map((text) => parseValue(text)!) as Hint);
    this.#random = random;
    this.#hasHints = hints.length > 0;
    this.#slots = parseInput(recipe.parent, kinds).map((value, index) => {
      if (typeof value !== "string" && typeof value !== "object") return scalarSlot(value, hints, random);
      return sequenceSlot(value, hints, { random, words, partner: unitsOf(partner[index] as typeof value) });
    });
  }

  next(): Input {
    const random = this.#random;
    const slots = this.#slots;
    for (const slot of slots) slot.reset();
    const changes = 1 << random.below(random.oneIn(2) ? 1 : 4);
    let followsHint = false;
    for (let left = changes; left > 0; left--) {
      followsHint = this.#hasHints && random.oneIn(3);
      random.pick(slots).change(followsHint);
    }
    const mutant = slots.map((slot) => slot.value());
    if (changes === 1 && followsHint) this.hinted = mutant;
    return mutant;
  }
}

function sequenceSlot(original: string | Uint8Array, hints: Hint[], material: Material): Slot {
  const sequence = new Sequence(original);
  const follower = new HintFollower(sequence, hints);
  return {
    reset: () => sequence.reset(),
    change: (followsHint) => (followsHint ? follower.follow(material.random) : changeBlindly(sequence, material)),
    value: () => sequence.toValue(),
  };
}

function scalarSlot(original: number | bigint | boolean, hints: Hint[], random: Random): Slot {
  let value = original;
  return {
    reset() {
      value = original;
    },
    change(followsHint) {
      const hint = followsHint ? random.pick(hints) : undefined;
      if (typeof value === "number") value = changeNumber(value, hint, random);
      else value = typeof value === "bigint" ? changeBigint(value, hint, random) : !value;
    },
    value: () => value,
  };
}
