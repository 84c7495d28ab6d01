// Module namespace objects.
import { inspect } from "../host/originals.ts";

export type Bindings = Record<string, unknown>;

/** What a namespace asks of its module. */
export interface Exporter {
  exportNames(): Set<string>;
  /** False until each CommonJS module whose names it passes on has run. */
  knowsAllNames(): boolean;
  /** Throws if the binding is not initialised. */
  read(name: string): unknown;
}

/**
 * Only a proxy can be all that the standard asks, and it is slow. So it is for a module that can be seen before it has
 * run, and any other has getters.
 */
export class Namespace {
  readonly object: Bindings;
  readonly #target: Bindings;
  readonly #exporter: Exporter;
  readonly #isExact: boolean;
  /** `await` looks for `then`, which must not run a deferred module. */
  readonly #hiddenName: string | undefined;

  /** `prepare` is called before each look at the names of a deferred namespace. */
  constructor(exporter: Exporter, isExact: boolean, prepare?: () => void) {
    this.#exporter = exporter;
    this.#isExact = isExact;
    this.#target = Object.create(null, { [Symbol.toStringTag]: { value: prepare ? "Deferred Module" : "Module" } });
    this.object = isExact ? new Proxy(this.#target, this.#traps(prepare)) : this.#target;
    this.#hiddenName = prepare && "then";
    this.addNames();
  }

  /** Adds the names that have become known. With the last it is sealed, as mocking libraries expect. */
  addNames(): void {
    const target = this.#target;
    if (!Object.isExtensible(target)) return;
    for (const name of [...this.#exporter.exportNames()].sort()) {
      if (name in target || name === this.#hiddenName) continue;
      const get = (): unknown => this.#exporter.read(name);
      const access = this.#isExact ? { value: shownAs(get), writable: true } : { get };
      Object.defineProperty(target, name, { enumerable: true, ...access });
    }
    if (this.#exporter.knowsAllNames()) Object.preventExtensions(target);
  }

  #traps(prepare: (() => void) | undefined): ProxyHandler<Bindings> {
    const target = this.#target;
    const isExport = (key: string | symbol): key is string => {
      if (typeof key === "symbol" || key === this.#hiddenName) return false;
      prepare?.();
      return key in target;
    };
    const describe = (key: string): PropertyDescriptor => ({
      value: this.#exporter.read(key),
      writable: true,
      enumerable: true,
      configurable: false,
    });
    return {
      get: (_, key) => (isExport(key) ? this.#exporter.read(key) : Reflect.get(target, key)),
      set: () => false,
      has: (_, key) => isExport(key) || key in target,
      deleteProperty: (_, key) => !isExport(key) && !(key in target),
      getOwnPropertyDescriptor: (_, key) =>
        isExport(key) ? describe(key) : Reflect.getOwnPropertyDescriptor(target, key),
      defineProperty: (_, key, wanted) => {
        if (!isExport(key)) return key in target && Reflect.defineProperty(target, key, wanted);
        const current = describe(key);
        return Object.entries(wanted).every(
          ([field, value]) => field in current && Object.is(value, Reflect.get(current, field)),
        );
      },
      ownKeys: () => {
        prepare?.();
        return [...Object.getOwnPropertyNames(target).sort(), Symbol.toStringTag];
      },
    };
  }
}

/** `inspect` looks past a proxy, at what its target holds. */
function shownAs(get: () => unknown): object {
  const show = (_: number, options: object): string => {
    try {
      return inspect(get(), options);
    } catch {
      return "<uninitialized>";
    }
  };
  return { [inspect.custom]: show };
}
