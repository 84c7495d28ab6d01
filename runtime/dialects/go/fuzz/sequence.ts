/** In units. Only a comparison with a length makes an input longer than this, unless its parent is. */
const usualLimit = 4096;
export const longestSequence = 2 ** 16;
const mostArguments = 8192;

export type Units = ArrayLike<number>;

export function unitsOf(value: string | Uint8Array): Units {
  if (typeof value !== "string") return value;
  const units = new Uint16Array(value.length);
  for (let index = 0; index < value.length; index++) units[index] = value.charCodeAt(index);
  return units;
}

/** A string's code units or an array's bytes, as they are being changed. Loops beat typed arrays' methods at this size. */
export class Sequence {
  readonly isText: boolean;
  readonly units: Uint16Array;
  length = 0;
  readonly #original: Units;
  readonly #limit: number;

  constructor(original: string | Uint8Array) {
    this.isText = typeof original === "string";
    this.#original = unitsOf(original);
    this.#limit = Math.max(usualLimit, original.length);
    this.units = new Uint16Array(Math.max(longestSequence, original.length));
  }

  reset(): void {
    this.units.set(this.#original);
    this.length = this.#original.length;
  }

  /** Puts `count` units of `source`, from `from`, in the place of `removed` units. Does nothing if that is too long. */
  replace(at: number, removed: number, source: Units, from = 0, count = source.length - from): void {
    const { units, length } = this;
    const end = Math.min(at + removed, length);
    const newLength = length - (end - at) + count;
    if (newLength > Math.max(this.#limit, length)) return;
    if (end !== at + count) units.copyWithin(at + count, end, length);
    for (let index = 0; index < count; index++) units[at + index] = source[from + index]!;
    this.length = newLength;
  }

  resize(length: number, filler: number): void {
    this.units.fill(filler, this.length, length);
    this.length = length;
  }

  /** Looks from `start` to the end, and then from the beginning. */
  find(sought: Units, start: number): number {
    const end = this.length - sought.length + 1;
    const at = this.#findBetween(sought, start, end);
    return at >= 0 ? at : this.#findBetween(sought, 0, Math.min(start, end));
  }

  #findBetween(sought: Units, start: number, end: number): number {
    const { units } = this;
    const first = sought[0];
    for (let at = start; at < end; at++) {
      if (units[at] !== first) continue;
      let matched = 1;
      while (matched < sought.length && units[at + matched] === sought[matched]) matched++;
      if (matched === sought.length) return at;
    }
    return -1;
  }

  toValue(): string | Uint8Array {
    const { units, length } = this;
    if (this.isText) {
      let text = "";
      for (let at = 0; at < length; at += mostArguments)
        text += Reflect.apply(String.fromCharCode, undefined, units.subarray(at, Math.min(at + mostArguments, length)));
      return text;
    }
    const bytes = new Uint8Array(length);
    for (let index = 0; index < length; index++) bytes[index] = units[index]!;
    return bytes;
  }
}
