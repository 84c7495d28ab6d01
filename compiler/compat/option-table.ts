// Which of a runner's options tsgo may take on. Any other, unless it is at its default, has the files delegated.
import { isDeepStrictEqual } from "node:util";
import type { Foreign } from "./probe/answers.ts";

/** A name with a dot is that of a member of another option, which then has no entry of its own. */
export interface OptionLists {
  /** tsgo, or the runner's own code inside a binary, does as these say. */
  honoured: string;
  /** These decide no verdict, or tsgo has a way of its own that is at least as strict. */
  harmless: string;
  /** These are harmless only at some values, or when they are not set. */
  harmlessIf: Record<string, (value: any) => boolean>;
}

export const isOff = (value: unknown): boolean => !value || isDeepStrictEqual(value, []);
export const isOn = (value: unknown): boolean => value === true;

export class OptionTable {
  readonly #taken: Set<string>;
  readonly #conditions: Map<string, (value: unknown) => boolean>;
  readonly #groups: Set<string>;

  constructor({ honoured, harmless, harmlessIf }: OptionLists) {
    this.#taken = new Set(`${honoured} ${harmless}`.split(/\s+/));
    this.#conditions = new Map(Object.entries(harmlessIf));
    this.#groups = new Set([...this.#taken, ...this.#conditions.keys()].flatMap(groupsAround));
  }

  /** The names of the options that the table lacks, and that are not as in `defaults`. */
  unlisted(options: Foreign, defaults: Foreign = {}): string[] {
    const atDefault = new Map(this.#entriesOf(defaults));
    return this.#entriesOf(options)
      .filter(([name, value]) => !this.has(name) && !isDeepStrictEqual(value, atDefault.get(name)))
      .map(([name]) => name);
  }

  /** The names of all that only the runner can honour. */
  unsupported(options: Foreign, defaults: Foreign = {}): string[] {
    const harmful = this.#entriesOf(options).filter(([name, value]) => this.#conditions.get(name)?.(value) === false);
    return [...harmful.map(([name]) => name), ...this.unlisted(options, defaults)];
  }

  has(name: string): boolean {
    return this.#taken.has(name) || this.#conditions.has(name) || this.#groups.has(name);
  }

  #entriesOf(options: Foreign, prefix = ""): [name: string, value: unknown][] {
    return Object.entries(options).flatMap(([key, value]): [string, unknown][] => {
      const name = prefix + key;
      if (value === undefined || value === null) return [];
      return this.#groups.has(name) && typeof value === "object" ? this.#entriesOf(value, `${name}.`) : [[name, value]];
    });
  }
}

export function optionNamed(name: string): string {
  return `the option "${name}"`;
}

/** For one whose value cannot be put into a binary. */
export function valueNamed(name: string): string {
  return `the function or object in "${name}"`;
}

function groupsAround(name: string): string[] {
  return [...name.matchAll(/\./g)].map(({ index }) => name.slice(0, index));
}
