/** The allowances of the tests that are running. The longest is asked for at every step, so it is not searched for. */
export class Allowances {
  readonly #counts = new Map<number, number>();
  /** Each one once, ascending. */
  readonly #sorted: number[] = [];

  get longest(): number {
    return this.#sorted.at(-1) ?? 0;
  }

  add(allowance: number): void {
    const count = this.#counts.get(allowance) ?? 0;
    this.#counts.set(allowance, count + 1);
    if (count === 0) this.#sorted.splice(this.#placeOf(allowance), 0, allowance);
  }

  remove(allowance: number): void {
    const count = this.#counts.get(allowance)!;
    this.#counts.set(allowance, count - 1);
    if (count === 1) this.#sorted.splice(this.#placeOf(allowance), 1);
  }

  /** The index of the first that is no shorter. */
  #placeOf(allowance: number): number {
    let low = 0;
    let high = this.#sorted.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#sorted[middle]! < allowance) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
