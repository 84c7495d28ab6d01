import type { ModuleImage } from "../protocol/image.ts";
import { constant } from "./errors.ts";
import { copying, Exports } from "./exports.ts";
import { type Bindings, Namespace } from "./namespace.ts";

type Setter = ((bindings: Bindings) => void) | null;

/** What Rollup's system format makes of a module. */
export type Registration = [
  specifiers: string[],
  declare: (send: Exports["send"], context: object) => { setters?: Setter[]; execute: () => unknown },
];

/** What an import statement leads to. */
export interface Request {
  record: ModuleRecord;
  /** For `import defer`: gives the namespace that runs the module. */
  deferred?: () => Bindings;
}

/** Anything that can be imported: one of our ES modules, or a wrapper around CommonJS, JSON or a built-in. */
export class ModuleRecord {
  // The fields of the standard's cyclic module record, which evaluation-order.ts works on.
  status: "new" | "linked" | "evaluating" | "evaluating-async" | "evaluated" = "new";
  failure?: { error: unknown };
  /** What must run before it. */
  dependencies: ModuleRecord[] = [];
  index = 0;
  ancestorIndex = 0;
  cycleRoot: ModuleRecord = this;
  asyncOrder?: number;
  pendingDependencies = 0;
  readonly asyncParents: ModuleRecord[] = [];
  readonly waiters: (() => void)[] = [];

  /** A wrapper has none. */
  image?: ModuleImage;
  topLevelAwait = false;
  execute: () => unknown = () => {};
  readonly exports = new Exports();
  /** By specifier. */
  readonly requests = new Map<string, Request>();
  /** This module's own setters, until its code may run. */
  #setters: [specifier: string, setter: NonNullable<Setter>][] | undefined = [];
  #namespace: Namespace | undefined;
  #hoist: (() => void) | undefined;

  declare(
    [specifiers, declare]: Registration,
    image: ModuleImage,
    context: object,
    find: (specifier: string) => Request,
  ): void {
    const { setters = [], execute } = declare(this.exports.send, context);
    this.image = image;
    this.topLevelAwait = Boolean(image.topLevelAwait);
    specifiers.forEach((specifier, index) => {
      this.requests.set(specifier, find(specifier));
      if (setters[index]) this.#setters!.push([specifier, setters[index]]);
    });
    this.#declareExports(image);
    // The compiler makes a generator of a module that has functions to export, and it yields after them.
    if (!execute.constructor.name.endsWith("GeneratorFunction")) {
      this.execute = () => execute();
      return;
    }
    const steps = execute() as Iterator<void> | AsyncIterator<void>;
    this.#hoist = () => void steps.next();
    this.execute = () => steps.next();
  }

  #declareExports({ names = [], lexical = [], stars = [], reexports = [] }: ModuleImage): void {
    const { exports } = this;
    const exportsOf = (specifier: string): Exports => this.requests.get(specifier)!.record.exports;
    exports.setNames(names);
    exports.lexical = lexical;
    for (const specifier of stars) exports.stars.push(exportsOf(specifier));
    // A deferred namespace is requested under another name, and counts as the module's own.
    for (const [specifier, name, exported] of reexports.filter(([specifier]) => this.requests.has(specifier)))
      exports.reexports.set(exported, { owner: exportsOf(specifier), name });
  }

  /** Exports its functions, so that a cycle can call them before it has run. All that it imports must be declared. */
  markLinked(dependencies: ModuleRecord[]): void {
    this.dependencies = dependencies;
    this.status = "linked";
    if (this.#hoist) this.exports.inOneGo(this.#hoist);
  }

  run(inCycle: boolean): unknown {
    this.#listen();
    const result = inCycle || this.topLevelAwait ? this.execute() : this.exports.inOneGo(this.execute);
    this.updateNamespace();
    return result;
  }

  /** Takes the current value of every import, and keeps it current. In a cycle, so do modules that have not run. */
  #listen(): void {
    const setters = this.#setters;
    if (!setters) return;
    this.#setters = undefined;
    for (const dependency of this.dependencies) dependency.#listen();
    this.exports.inOneGo(() => {
      for (const [specifier, setter] of setters) this.#connect(specifier, setter);
    });
  }

  #connect(specifier: string, setter: NonNullable<Setter>): void {
    const { record, deferred } = this.requests.get(specifier)!;
    if (deferred) return setter(deferred());
    const wantsNamespace = this.image?.namespaces?.includes(specifier);
    const update = (): void =>
      wantsNamespace ? copying(() => setter(record.namespace)) : setter(record.exports.values);
    record.exports.listen(update);
    update();
  }

  /** What the code of a module in a cycle calls when an import has no value, and to assign to an import. */
  importChecks(hook: object): object {
    const checked = (value: unknown, specifier: string, name: string, local: string): unknown => {
      const { record } = this.requests.get(specifier)!;
      if (record.status !== "evaluated") record.exports.assertInitialised(name, local);
      return value;
    };
    return Object.assign(hook, { checked, constant });
  }

  get namespace(): Bindings {
    this.#namespace ??= new Namespace(this.exports, Boolean(this.image?.inCycle));
    return this.#namespace.object;
  }

  updateNamespace(): void {
    this.#namespace?.addNames();
  }
}
