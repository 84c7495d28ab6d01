// What a module exports. Importers hold copies of the values, and are told of each change.
import type { Bindings, Exporter } from "./namespace.ts";

/** The module that declares a binding, and its name there. The name "*" stands for its namespace. */
interface Origin {
  owner: Exports;
  name: string;
}

const ambiguous = "ambiguous";

interface Table {
  names: Set<string>;
  /** The names that arrive by more than one way, of which some may be out of date. */
  contested?: Map<string, Origin>;
}

let isCopying = false;

/** A setter that is given a namespace also copies the names that are imported from it, initialised or not. */
export function copying(action: () => void): void {
  const wasCopying = isCopying;
  isCopying = true;
  try {
    action();
  } finally {
    isCopying = wasCopying;
  }
}

export class Exports implements Exporter {
  readonly values: Bindings = Object.create(null);
  readonly stars: Exports[] = [];
  readonly reexports = new Map<string, Origin>();
  /** The names that cannot be read before their declaration has run. */
  lexical: string[] = [];
  /** Missing until they are known, which for CommonJS may be when it has run. */
  #ownNames: Set<string> | undefined;
  #table: Table | undefined;
  readonly #listeners: (() => void)[] = [];
  #hasNews = false;
  #isHeld = false;

  setNames(names: string[]): void {
    this.#ownNames = new Set(names);
    this.#table = undefined;
  }

  exportNames(): Set<string> {
    return this.#currentTable().names;
  }

  knowsAllNames(): boolean {
    if (this.stars.length === 0) return this.#ownNames !== undefined;
    return this.#table !== undefined || [...this.#throughStars()].every((exports) => exports.#ownNames);
  }

  read(name: string): unknown {
    const value = this.values[name];
    if (value === undefined && !isCopying) this.assertInitialised(name, name);
    return value;
  }

  assertInitialised(name: string, shownAs: string): void {
    const origin = this.#resolve(name, []);
    if (typeof origin !== "object" || origin.name in origin.owner.values) return;
    if (origin.owner.lexical.includes(origin.name))
      throw new ReferenceError(`Cannot access '${shownAs}' before initialization`);
  }

  /** The `exports` of Rollup's system format. */
  readonly send = (nameOrValues: string | Bindings, value?: unknown): unknown => {
    const table = this.#currentTable();
    if (typeof nameOrValues === "string") this.#set(table, nameOrValues, value);
    else for (const name in nameOrValues) this.#set(table, name, nameOrValues[name]);
    this.#publish();
    return value;
  };

  /** Gives a wrapper all its values. */
  define(view: PropertyDescriptorMap): void {
    Object.defineProperties(this.values, view);
    this.#hasNews = true;
    this.#publish();
  }

  listen(update: () => void): void {
    this.#listeners.push(update);
  }

  /** Importers hear of all that the action changes at its end, and not once for each name. */
  inOneGo<Result>(action: () => Result): Result {
    const wasHeld = this.#isHeld;
    this.#isHeld = true;
    try {
      return action();
    } finally {
      this.#isHeld = wasHeld;
      this.#publish();
    }
  }

  #set({ names, contested }: Table, name: string, given: unknown): void {
    if (!names.has(name)) return;
    const origin = contested?.get(name);
    const value = origin && origin.name !== "*" ? origin.owner.values[origin.name] : given;
    if (Object.is(this.values[name], value) && name in this.values) return;
    this.values[name] = value;
    this.#hasNews = true;
  }

  /** Modules that pass on each other's names go round until nothing changes. */
  #publish(): void {
    if (this.#isHeld || !this.#hasNews) return;
    this.#isHeld = true;
    try {
      while (this.#hasNews) {
        this.#hasNews = false;
        for (const update of this.#listeners) update();
      }
    } finally {
      this.#isHeld = false;
    }
  }

  #currentTable(): Table {
    if (this.#table) return this.#table;
    const table = this.#makeTable();
    if (this.knowsAllNames()) this.#table = table;
    return table;
  }

  #makeTable(): Table {
    const own = this.#ownNames ?? new Set();
    if (this.stars.length === 0) return { names: own };
    const table = { names: new Set(own), contested: new Map<string, Origin>() };
    const repeated = new Set<string>();
    for (const star of this.#throughStars()) {
      for (const name of star.#ownNames ?? []) {
        if (name === "default" || own.has(name)) continue;
        if (table.names.has(name)) repeated.add(name);
        table.names.add(name);
      }
    }
    for (const name of repeated) {
      const origin = this.#resolve(name, []);
      if (typeof origin === "object") table.contested.set(name, origin);
      else table.names.delete(name);
    }
    return table;
  }

  /** This module, and all whose names it passes on. */
  #throughStars(): Set<Exports> {
    const reached = new Set<Exports>([this]);
    for (const { stars } of reached) for (const star of stars) reached.add(star);
    return reached;
  }

  /** The standard's ResolveExport. Two names of one module count as one binding, as they may be. */
  #resolve(name: string, asked: Origin[]): Origin | typeof ambiguous | undefined {
    const isOwn = this.#ownNames?.has(name) ?? false;
    const reexport = this.reexports.get(name);
    if (isOwn && !reexport) return { owner: this, name };
    if (reexport?.name === "*") return reexport;
    if (!isOwn && (name === "default" || this.stars.length === 0)) return undefined;
    if (asked.some((earlier) => earlier.owner === this && earlier.name === name)) return undefined;
    asked.push({ owner: this, name });
    if (reexport) return reexport.owner.#ownNames ? reexport.owner.#resolve(reexport.name, asked) : reexport;
    const found = this.stars.flatMap((star) => star.#resolve(name, asked) ?? []);
    const [first] = found;
    const isOne =
      typeof first === "object" && found.every((other) => other !== ambiguous && other.owner === first.owner);
    return first === undefined || isOne ? first : ambiguous;
  }
}
