import { rewriteName } from "./filter.ts";

/** Gives sibling tests distinct names, as Go does: `a`, `a#01`, and `#00` for an empty one. */
export class Names {
  readonly #uses = new Map<string, number>();

  unique(prefix: string, given: string): string {
    const base = prefix + rewriteName(given);
    for (;;) {
      const uses = this.#uses.get(base) ?? 0;
      this.#uses.set(base, uses + 1);
      if (uses === 0 && given !== "") return base;
      const numbered = `${base}#${String(uses).padStart(2, "0")}`;
      if (this.#uses.has(numbered)) continue;
      this.#uses.set(numbered, 1);
      return numbered;
    }
  }
}
