import { anonymousDefault, type ModuleImage } from "../protocol/image.ts";

type Bindings = Record<string, unknown>;
type Setter = ((bindings: Bindings) => void) | null;
export type ExportFunction = (nameOrValues: string | Bindings, value?: unknown) => unknown;

/** What Rollup's system format makes of a module. */
export type Registration = [
  specifiers: string[],
  declare: (exports: ExportFunction, context: object) => { setters?: Setter[]; execute: () => unknown },
];

/** Anything that can be imported: one of our ES modules, or a wrapper around CommonJS, JSON or a built-in. */
export class ModuleRecord {
  // The fields of the standard's cyclic module record, which evaluation-order.ts works on.
  status: "new" | "linked" | "evaluating" | "evaluating-async" | "evaluated" = "new";
  failure?: { error: unknown };
  dependencies: ModuleRecord[] = [];
  index = 0;
  ancestorIndex = 0;
  cycleRoot: ModuleRecord = this;
  asyncOrder?: number;
  pendingDependencies = 0;
  readonly asyncParents: ModuleRecord[] = [];
  readonly waiters: (() => void)[] = [];

  topLevelAwait = false;
  execute: () => unknown = () => {};
  readonly bindings: Bindings = Object.create(null);
  /** The setters of the importers whose code may be running. */
  readonly #listeners: (() => void)[] = [];
  /** This module's own setters, until its code may run. */
  #setters: [dependency: ModuleRecord, update: () => void][] | undefined = [];
  #ownNames: string[] = [];
  readonly #stars: ModuleRecord[] = [];
  #namespace: Bindings | undefined;
  /** Set while no importer can be running, so that they hear of the exports once and not once for each. */
  #quiet = false;

  /** Declares the module, and its functions with it, so that a cycle can call them before it has run. */
  declare(
    [specifiers, declare]: Registration,
    image: ModuleImage,
    context: object,
    find: (specifier: string) => ModuleRecord,
  ): void {
    const { setters = [], execute } = declare(this.export, context);
    this.#ownNames = image.names ?? [];
    this.topLevelAwait = Boolean(image.topLevelAwait);
    this.dependencies = specifiers.map(find);
    this.dependencies.forEach((dependency, index) => {
      const specifier = specifiers[index]!;
      const setter = setters[index];
      if (image.stars?.includes(specifier)) this.#stars.push(dependency);
      const wantsNamespace = image.namespaces?.includes(specifier);
      if (setter)
        this.#setters!.push([dependency, () => setter(wantsNamespace ? dependency.namespace : dependency.bindings)]);
    });
    // The compiler makes a generator of a module that has functions to export, and it yields after them.
    if (!execute.constructor.name.endsWith("GeneratorFunction")) {
      this.execute = () => execute();
      return;
    }
    const steps = execute() as Iterator<void> | AsyncIterator<void>;
    this.#quietly(() => steps.next());
    this.execute = () => steps.next();
  }

  readonly export: ExportFunction = (nameOrValues, value) => {
    if (typeof nameOrValues === "string") this.bindings[nameOrValues] = value;
    else Object.assign(this.bindings, nameOrValues);
    const fallback = typeof nameOrValues === "string" ? nameOrValues === "default" && value : nameOrValues.default;
    if (
      typeof fallback === "function" &&
      Object.getOwnPropertyDescriptor(fallback, "name")?.value === anonymousDefault
    ) {
      Object.defineProperty(fallback, "name", { value: "default" });
    }
    if (!this.#quiet) this.#publish();
    return value;
  };

  run(inCycle: boolean): unknown {
    this.#listen();
    const result = inCycle || this.topLevelAwait ? this.execute() : this.#quietly(this.execute);
    this.updateNamespace();
    this.#publish();
    return result;
  }

  /** Takes the current value of every import, and keeps it current. In a cycle, so do modules that have not run. */
  #listen(): void {
    const setters = this.#setters;
    if (!setters) return;
    this.#setters = undefined;
    for (const dependency of this.dependencies) dependency.#listen();
    for (const [dependency, update] of setters) {
      dependency.#listeners.push(update);
      this.#quietly(update);
    }
    this.#publish();
  }

  #publish(): void {
    // Modules that re-export from each other would otherwise echo for ever.
    if (this.#listeners.length > 0) this.#quietly(() => this.#listeners.forEach((update) => update()));
  }

  get namespace(): Bindings {
    if (!this.#namespace) {
      this.#namespace = Object.create(null, { [Symbol.toStringTag]: { value: "Module" } }) as Bindings;
      this.#exposeNames(this.#namespace);
    }
    return this.#namespace;
  }

  #exposeNames(namespace: Bindings): void {
    if (!Object.isExtensible(namespace)) return;
    for (const name of [...this.#names(new Set())].sort()) {
      if (!(name in namespace))
        Object.defineProperty(namespace, name, { enumerable: true, get: () => this.bindings[name] });
    }
    if (this.status === "evaluated") Object.preventExtensions(namespace);
  }

  /** Adds the names that have become known. Once the module has run it is sealed, as mocking libraries expect. */
  updateNamespace(): void {
    if (this.#namespace) this.#exposeNames(this.#namespace);
  }

  /** Gives a wrapper its names, which are known only once the wrapped module has run. */
  setNames(names: string[]): void {
    this.#ownNames = names;
  }

  #names(seen: Set<ModuleRecord>): Set<string> {
    const names = new Set(this.#ownNames);
    seen.add(this);
    for (const star of this.#stars) {
      if (!seen.has(star)) for (const name of star.#names(seen)) if (name !== "default") names.add(name);
    }
    return names;
  }

  #quietly<Result>(action: () => Result): Result {
    const wasQuiet = this.#quiet;
    this.#quiet = true;
    try {
      return action();
    } finally {
      this.#quiet = wasQuiet;
    }
  }
}
