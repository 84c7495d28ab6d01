// ES modules as runners with mocks load them: one import after another, each of which may turn out to be a mock, and
// with exports that a spy can replace.
import type { Context } from "node:vm";
import { builtin, dirname } from "../host/originals.ts";
import { importHook, type ModuleImage } from "../protocol/image.ts";
import { codedError, constant } from "./errors.ts";
import type { Registration } from "./es-module.ts";
import { compileModuleCode } from "./evaluate.ts";
import { importMeta } from "./import-meta.ts";
import { fileOf } from "./layout.ts";
import type { Bindings } from "./namespace.ts";

/** A promise would take exports with a `then` for another promise, so they travel in this. */
export interface Loaded {
  namespace: Bindings;
}

export interface StepwiseHost {
  import(specifier: string, importer: ModuleImage): Promise<Loaded>;
  /** What to add to `import.meta`. */
  meta(image: ModuleImage): object;
  require?(image: ModuleImage): unknown;
  /** The imports that a module needs in order to set up its mocks. */
  isRunner(specifier: string): boolean;
  /** Hears of a name that a module imports and that is not there: as it is linked, and in a cycle as it is read. */
  onMissing?(name: string, specifier: string, importer: ModuleImage, isRead: boolean): void;
  realm?: Context;
}

const listeners = new WeakMap<object, (() => void)[]>();
const loading = new (builtin("async_hooks").AsyncLocalStorage)<Instance>();
let isCopying = false;

/** Makes importers see a change to these exports. `onMissing` hears of code that reads a name which is not there. */
export function observable(
  exports: Bindings,
  { onMissing, isReadOnly }: { onMissing?(name: string): void; isReadOnly?: boolean } = {},
): Bindings {
  const announce = (result: boolean): boolean => {
    for (const listener of listeners.get(proxy)!) listener();
    return result;
  };
  const traps: ProxyHandler<Bindings> = {
    set: isReadOnly ? () => false : undefined,
    defineProperty: (_, key, descriptor) => announce(Reflect.defineProperty(exports, key, descriptor)),
  };
  if (onMissing) {
    traps.get = (_, key) => {
      if (typeof key === "string" && !isCopying && !(key in exports)) onMissing(key);
      return exports[key as string];
    };
  }
  const proxy = new Proxy(exports, traps);
  listeners.set(proxy, []);
  return proxy;
}

export function emptyNamespace(): Bindings {
  return Object.create(null, { [Symbol.toStringTag]: { value: "Module" } });
}

/** One evaluation of a module, or of a mock. Vitest resets it through these fields. */
export class Instance {
  promise: Promise<void> | undefined;
  exports: Bindings | undefined;
  evaluated = false;
  readonly importers = new Set<string>();
  readonly #awaited = new Set<Instance>();

  /** Whether it is waiting, through its imports, for the code that is running now. */
  get isInCycle(): boolean {
    const reached = new Set<Instance>([this]);
    for (const instance of reached) for (const next of instance.#awaited) reached.add(next);
    const current = loading.getStore();
    return !this.evaluated && this.promise !== undefined && current !== undefined && reached.has(current);
  }

  /** Calls `evaluate` once, which sets `exports`. In a cycle, they are given as far as they have got. */
  async load(evaluate: () => Promise<void>): Promise<Loaded> {
    if (this.isInCycle) return { namespace: this.exports! };
    const importer = loading.getStore();
    if (importer) importer.#awaited.add(this);
    this.promise ??= loading.run(this, async () => {
      await undefined;
      await evaluate().finally(() => (this.evaluated = true));
    });
    try {
      await this.promise;
    } finally {
      if (importer) importer.#awaited.delete(this);
    }
    // It may have been reset meanwhile.
    return this.exports ? { namespace: this.exports } : this.load(evaluate);
  }
}

export async function evaluateStepwise(
  image: ModuleImage,
  instance: Instance,
  host: StepwiseHost,
  suffix = "",
): Promise<void> {
  const declared = declare(image, instance, host, suffix);
  await declared.connect(image.hoists ? host.isRunner : () => true);
  await declared.execute();
}

/** For `require`. One that throws is evaluated again when it is next asked for. */
export function evaluateAtOnce(
  image: ModuleImage,
  instance: Instance,
  host: StepwiseHost,
  importAtOnce: (specifier: string) => Bindings,
): void {
  if (image.topLevelAwait)
    throw codedError("ERR_REQUIRE_ASYNC_MODULE", `Cannot require ${image.path}: it uses top-level await; use import()`);
  try {
    const { specifiers, provide, execute } = declare(image, instance, host, "");
    for (const [index, specifier] of specifiers.entries()) provide(index, importAtOnce(specifier));
    execute();
  } catch (error) {
    instance.exports = undefined;
    throw error;
  }
  instance.promise ??= Promise.resolve();
  instance.evaluated = true;
}

/** A module whose functions exist, and whose body has yet to run. */
interface Declared {
  specifiers: string[];
  /** Gives it what the specifier of this index leads to. */
  provide(index: number, namespace: Bindings): void;
  /** Imports those that it wants and does not have yet, in order. */
  connect(isWanted: (specifier: string) => boolean): Promise<void>;
  execute(): unknown;
}

function declare(image: ModuleImage, instance: Instance, host: StepwiseHost, suffix: string): Declared {
  const values = emptyNamespace();
  const namespace = observable(values, { isReadOnly: true });
  instance.exports = namespace;
  const imported = new Map<string, Bindings>();
  const importDynamically = async (specifier: unknown): Promise<Bindings> =>
    (await host.import(String(specifier), image)).namespace;
  let meta: object | undefined;
  const context = {
    import: importDynamically,
    get meta(): object {
      return (meta ??= Object.assign(importMeta(image, suffix), host.meta(image)));
    },
  };
  const provide = (index: number, provided: Bindings): void => {
    imported.set(specifiers[index]!, provided);
    if (host.onMissing)
      setters[index]?.(new Proxy(provided, { get: (_, name) => read(specifiers[index]!, name, false) }));
    if (setters[index]) follow(provided, setters[index]);
  };
  const read = (specifier: string, name: string | symbol, isRead: boolean): unknown => {
    const provided = imported.get(specifier);
    if (typeof name === "string" && host.onMissing && !(provided && name in provided))
      host.onMissing(name, specifier, image, isRead);
    return provided?.[name as string];
  };
  const connect = async (isWanted: (specifier: string) => boolean): Promise<void> => {
    for (const [index, specifier] of specifiers.entries())
      if (!imported.has(specifier) && isWanted(specifier))
        provide(index, (await host.import(specifier, image)).namespace);
  };
  const hook = Object.assign(importDynamically, {
    constant,
    imports: () => connect(() => true),
    checked: (value: unknown, specifier: string, name: string) => read(specifier, name, true) ?? value,
  });
  const filename = fileOf(image);
  const commonJs = host.require && { require: host.require(image), __filename: filename, __dirname: dirname(filename) };
  const [specifiers, register] = compileModuleCode(
    image,
    { [importHook]: hook, ...commonJs },
    host.realm,
  )() as Registration;
  const { setters = [], execute } = register(senderTo(values, namespace), context);
  // A module with functions to export yields after them, so that a cycle can call them.
  const steps = execute.constructor.name.endsWith("GeneratorFunction") ? (execute() as Iterator<void>) : undefined;
  steps?.next();
  return { specifiers, provide, connect, execute: () => (steps ? steps.next() : execute()) };
}

function follow(provided: Bindings, setter: (bindings: Bindings) => void): void {
  const update = (): void => {
    const wasCopying = isCopying;
    isCopying = true;
    try {
      setter(provided);
    } finally {
      isCopying = wasCopying;
    }
  };
  listeners.get(provided)?.push(update);
  update();
}

/** The `exports` of Rollup's system format. Only news is passed on, so a spy stays, and a cycle comes to rest. */
function senderTo(values: Bindings, namespace: Bindings): (names: string | Bindings, value?: unknown) => unknown {
  const sent = new Map<string, unknown>();
  return (names, value) => {
    const given = typeof names === "string" ? [[names, value] as const] : Object.entries(names);
    const news = given.filter(([name, latest]) => !sent.has(name) || !Object.is(sent.get(name), latest));
    for (const [name, latest] of news) {
      sent.set(name, latest);
      Object.defineProperty(values, name, { value: latest, enumerable: true, configurable: true, writable: true });
    }
    if (news.length > 0) for (const listener of listeners.get(namespace)!) listener();
    return value;
  };
}
