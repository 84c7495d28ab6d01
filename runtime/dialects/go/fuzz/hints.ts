// Changes that follow a comparison: what the code found is looked for in the input, and replaced by what it wanted.
import { Buffer } from "../../../host/originals.ts";
import { anyUnit } from "./havoc.ts";
import { type Hint, longestHint } from "./probes.ts";
import type { Random } from "./random.ts";
import { longestSequence, type Sequence, type Units, unitsOf } from "./sequence.ts";
import type { Value } from "./values.ts";

type Spelling = [found: Units, wanted: Units];

/** A comparison may ask for more or for less than its value. */
export const steps = [0, 0, 0, 0, 1, -1];

export class HintFollower {
  readonly #sequence: Sequence;
  readonly #hints: Hint[];
  /** By hint and step. They cost more to work out than a mutant does to run. */
  readonly #spellings: Spelling[][] = [];

  constructor(sequence: Sequence, hints: Hint[]) {
    this.#sequence = sequence;
    this.#hints = hints;
  }

  follow(random: Random): void {
    const sequence = this.#sequence;
    const index = random.below(this.#hints.length);
    const step = random.pick(steps);
    const [found, wanted] = this.#hints[index]!;
    const length = typeof wanted === "number" ? Math.trunc(wanted) + step : -1;
    const mayBeLength = found === sequence.length && length >= 0 && length <= longestSequence;
    // A long input is slow to run and to minimise, so it is the rarer the longer it is.
    if (mayBeLength && random.oneIn(2 + (length >> 5))) return sequence.resize(length, anyUnit(sequence, random));
    const key = 3 * index + 1 + step;
    this.#spellings[key] ??= spellingsOf(found, wanted, step, sequence.isText);
    this.#swap(this.#spellings[key], random);
  }

  #swap(spellings: Spelling[], random: Random): void {
    const sequence = this.#sequence;
    const first = random.below(spellings.length);
    const start = random.below(sequence.length + 1);
    for (let tried = 0; tried < spellings.length; tried++) {
      const [found, wanted] = spellings[(first + tried) % spellings.length]!;
      const at = found.length > 0 ? sequence.find(found, start) : -1;
      if (at >= 0) return sequence.replace(at, extentOf(found, sequence.length - at, random), wanted);
    }
    const [, wanted] = spellings[first]!;
    const at = random.oneIn(2) ? start : random.below(2) * sequence.length;
    sequence.replace(at, random.oneIn(2) ? wanted.length : 0, wanted);
  }
}

/** How many of the `rest` units the found value takes. If the hint has only its start, that is a guess. */
function extentOf(found: Units, rest: number, random: Random): number {
  if (found.length < longestHint) return found.length;
  return random.oneIn(4) ? rest : found.length + random.below(rest - found.length + 1);
}

export function wholeNumberOf(value: Value): bigint | undefined {
  return typeof value === "bigint" || Number.isInteger(value) ? BigInt(value as number) : undefined;
}

/** The ways in which the two may be written in an input. */
function spellingsOf(found: Value, wanted: Value, step: number, isText: boolean): Spelling[] {
  const spell = (value: Value): Units => {
    if (typeof value === "object") return value;
    return isText ? unitsOf(String(value)) : Buffer.from(String(value));
  };
  const whole = wholeNumberOf(wanted);
  if (whole === undefined) return [[spell(found), spell(wanted)]];
  const target = whole + BigInt(step);
  // A read past the end gives NaN, which is nowhere to be found.
  const pair = [wholeNumberOf(found) ?? target, target];
  const fits = (bits: number): boolean => pair.every((value) => value >= -(2 ** (bits - 1)) && value < 2 ** bits);
  const spellings: Units[][] = [[spell(found), spell(target)], pair.map((value) => spell(value.toString(16)))];
  if (isText && fits(16)) spellings.push(pair.map((value) => [Number(value)]));
  for (const width of [1, 2, 3, 4, 8].filter((bytes) => fits(8 * bytes))) {
    const littleEndian = pair.map((value) => bytesOf(value, width));
    spellings.push(
      littleEndian,
      littleEndian.map((bytes) => bytes.toReversed()),
    );
  }
  return spellings as Spelling[];
}

function bytesOf(value: bigint, width: number): number[] {
  return Array.from({ length: width }, (_, index) => Number((value >> BigInt(8 * index)) & 0xffn));
}
