// CommonJS inside Jest's environment: a registry for Jest's own modules, and one with mocks for all others.
import { harmlessly } from "../../harness/inputs/ledger.ts";
import type { Patchable } from "../../host/intercept.ts";
import { dirname, Error, resolve } from "../../host/originals.ts";
import { noteDiskUse } from "../../loader/disk-use.ts";
import { loadingError } from "../../loader/errors.ts";
import { compileModuleCode } from "../../loader/evaluate.ts";
import { keyOf, requireEsModule } from "../../loader/import.ts";
import { fileOf } from "../../loader/layout.ts";
import { nativeRequire, nodeModulesAbove, resolveOnDisk } from "../../loader/native.ts";
import { reachOf } from "../../loader/reach.ts";
import { allModules } from "../../loader/registry.ts";
import { requireFor, requireTarget } from "../../loader/require.ts";
import { builtinNamed, isImage, linkedTarget, linkOf, type Target, unlinkedTarget } from "../../loader/target.ts";
import { importHook, type ModuleImage } from "../../protocol/image.ts";
import { mockPrefix } from "../../protocol/parts.ts";
import type { JestPart } from "./config.ts";
import { lazily } from "./lazily.ts";
import { moduleClassWith } from "./module-class.ts";
import type { ModuleKinds } from "./module-kinds.ts";

/** What modules need of the sandbox. */
export interface Realm {
  readonly environment: Patchable;
  readonly kinds: ModuleKinds;
  jestFor(image: ModuleImage): object;
  globalsFor(image: ModuleImage): object;
  importFrom(specifier: string, importer: ModuleImage): Promise<unknown>;
  requireEsModule(image: ModuleImage): unknown;
}

abstract class Registry {
  protected readonly realm: Realm;
  protected loaded = new Map<ModuleImage, Patchable>();
  protected main: Patchable | undefined;

  constructor(realm: Realm) {
    this.realm = realm;
  }

  abstract require(specifier: string, importer: ModuleImage): unknown;

  load(target: Target, importer?: ModuleImage): unknown {
    const { global } = this.realm.environment;
    if (target === "node:process" || target === "process") return global.process;
    if (!isImage(target)) return requireTarget(target);
    if (target.format === "esm") return this.loadEsModule(target);
    if (target.format !== "cjs" && target.format !== "json") return requireTarget(target);
    const known = this.loaded.get(target);
    if (known) return known.exports;
    const filename = fileOf(target);
    const parent = (importer && this.loaded.get(importer)) ?? null;
    const module: Patchable = {
      id: filename,
      filename,
      path: dirname(filename),
      exports: new global.Object(),
      parent,
      children: [],
      loaded: false,
    };
    const registry = this.loaded;
    registry.set(target, module);
    try {
      if (target.format === "json") module.exports = global.JSON.parse(target.code);
      else this.run(target, module);
    } catch (error) {
      registry.delete(target);
      throw error;
    }
    module.loaded = true;
    return module.exports;
  }

  protected loadEsModule(image: ModuleImage): unknown {
    return requireEsModule(image);
  }

  protected importFrom(specifier: string, importer: ModuleImage): Promise<unknown> {
    return this.realm.importFrom(specifier, importer);
  }

  protected requireOf(image: ModuleImage): Patchable {
    const require = (specifier: string): unknown => this.require(specifier, image);
    const resolvePath = (specifier: string, options?: object): string => this.resolve(specifier, image, options);
    return Object.assign(require, {
      resolve: resolvePath,
      cache: Object.create(null),
      extensions: Object.create(null),
      main: this.main,
    });
  }

  protected run(image: ModuleImage, module: Patchable): void {
    module.require = this.requireOf(image);
    module.paths = nodeModulesAbove(module.filename);
    const scope = {
      module,
      exports: module.exports,
      require: module.require,
      __dirname: module.path,
      __filename: module.filename,
      [importHook]: (specifier: unknown) => this.importFrom(String(specifier), image),
    };
    this.compile(image, scope)(module.exports);
  }

  protected compile(image: ModuleImage, scope: Record<string, unknown>): (receiver: unknown) => unknown {
    return compileModuleCode(image, scope, this.realm.environment.getVmContext());
  }

  protected resolve(specifier: string, importer: ModuleImage, options: object | undefined): string {
    return requireFor(fileOf(importer)).resolve(specifier, options);
  }
}

const onDisk = "disk:";

/** Jest's own. What they need only to write inline snapshots, such as Babel, stays on the disk. */
export class InternalModules extends Registry {
  require(specifier: string, importer: ModuleImage): unknown {
    const target = linkOf(importer, specifier, "require") ?? specifier;
    if (isImage(target) || builtinNamed(specifier)) return this.load(target, importer);
    const fromDisk = (): unknown => {
      noteDiskUse("a module from the disk");
      return nativeRequire(fileOf(importer))(specifier.replace(onDisk, ""));
    };
    return this.loaded.get(importer)!.loaded ? fromDisk() : lazily(fromDisk);
  }

  protected override resolve(specifier: string, importer: ModuleImage, options: object | undefined): string {
    const isForOutside = options !== undefined && Symbol.for("jest-resolve-outside-vm-option") in options;
    if (isForOutside) return onDisk + specifier;
    // Jest wants these paths for the frames that it shows and the snapshots that it writes, which need a checkout.
    return harmlessly(() => resolveOnDisk(specifier, fileOf(importer))) ?? specifier;
  }
}

interface Mock {
  factory?: () => unknown;
  /** The file in `__mocks__`. */
  manual?: Target;
}

export class Modules extends Registry {
  mocksAll: boolean;
  readonly onGenerate: ((path: string, mock: unknown) => unknown)[] = [];
  readonly #part: JestPart;
  readonly #injectsJest: boolean;
  readonly #extensions: string[];
  readonly #neverMocked: RegExp[];
  /** By module. False keeps one from being mocked. */
  readonly #choices = new Map<string, Mock | false>();
  #moduleClass: unknown;
  #mocks = new Map<string, unknown>();
  /** While modules are isolated: the mocks that were made before, which still hold. */
  #outerMocks: Map<string, unknown> | undefined;

  constructor(realm: Realm, part: JestPart) {
    super(realm);
    const config = part.config.project;
    this.#part = part;
    this.#injectsJest = config.injectGlobals;
    this.#extensions = config.moduleFileExtensions;
    this.mocksAll = config.automock;
    this.#neverMocked = (config.unmockedModulePathPatterns ?? []).map((source: string) => new RegExp(source));
  }

  require(specifier: string, importer: ModuleImage): unknown {
    if (specifier === "@jest/globals") return this.realm.globalsFor(importer);
    const choice = this.#choices.size > 0 ? this.#choices.get(idOf(specifier, importer)) : undefined;
    if (choice === false) return this.requireActual(specifier, importer);
    if (choice || this.#isAutomatic(specifier, importer)) return this.requireMock(specifier, importer);
    // A package's mock needs no call, but a built-in's does.
    const manual = specifier.startsWith(".") || builtinNamed(specifier) ? undefined : manualMockOf(specifier, importer);
    const isPackage = manual !== undefined && manual !== importer && !isOwn(targetOf(specifier, importer));
    if (isPackage) return this.load(manual, importer);
    return this.#narrowed(specifier, importer) ?? this.requireActual(specifier, importer);
  }

  isMocked(specifier: string, importer: ModuleImage): boolean {
    return this.#choices.size > 0 && Boolean(this.#choices.get(idOf(specifier, importer)));
  }

  requireActual(specifier: string, importer: ModuleImage): unknown {
    if (specifier === "module" || specifier === "node:module")
      return (this.#moduleClass ??= moduleClassWith((from) => this.requireOf(from)));
    const target = linkedTarget(importer, specifier, "require") ?? targetOf(specifier, importer);
    return target === undefined ? this.#requireFromDisk(specifier, importer) : this.load(target, importer);
  }

  requireMock(specifier: string, importer: ModuleImage): unknown {
    const id = idOf(specifier, importer);
    const made = [this.#mocks, this.#outerMocks].find((mocks) => mocks?.has(id));
    if (made) return made.get(id);
    const { factory, manual = manualMockOf(specifier, importer) } = this.#choices.get(id) || {};
    if (!factory && manual === importer) return this.requireActual(specifier, importer);
    const fromFile = (): unknown =>
      manual === undefined ? this.generateMock(specifier, importer) : this.load(manual, importer);
    const mock = factory ? factory() : fromFile();
    this.#mocks.set(id, mock);
    return mock;
  }

  generateMock(specifier: string, importer: ModuleImage): unknown {
    const { moduleMocker } = this.realm.environment;
    const id = idOf(specifier, importer);
    // The real module is loaded apart, only for its shape. A cycle that leads back to it finds an empty mock.
    const restore = this.#setAside(new Map([[id, {}]]), undefined);
    let metadata: unknown;
    try {
      metadata = moduleMocker.getMetadata(this.requireActual(specifier, importer));
    } finally {
      restore();
    }
    const target = targetOf(specifier, importer);
    const path = isImage(target) ? fileOf(target) : specifier;
    return this.onGenerate.reduce(
      (mock, listener) => listener(path, mock),
      moduleMocker.generateFromMetadata(metadata),
    );
  }

  mock(specifier: string, importer: ModuleImage, factory: Mock["factory"], isVirtual = false): void {
    if (!isVirtual) this.checkExists(specifier, importer);
    this.#choices.set(idOf(specifier, importer), { factory, manual: manualMockOf(specifier, importer) });
  }

  /** A module counts, as does a file in `__mocks__` or an earlier virtual mock. */
  checkExists(specifier: string, importer: ModuleImage): void {
    const found = manualMockOf(specifier, importer) ?? targetOf(specifier, importer);
    if (found === undefined && !this.#choices.has(idOf(specifier, importer)))
      throw loadingError("require", `Cannot find module '${specifier}' from '${importer.path}'`);
  }

  unmock(specifier: string, importer: ModuleImage): void {
    this.checkExists(specifier, importer);
    this.#choices.set(idOf(specifier, importer), false);
  }

  reset(): void {
    this.loaded = new Map();
    this.#mocks = new Map();
  }

  isolated(fn: () => void): void {
    const restore = this.#isolate();
    try {
      fn();
    } finally {
      restore();
    }
  }

  async isolatedAsync(fn: () => Promise<void>): Promise<void> {
    const restore = this.#isolate();
    try {
      await fn();
    } finally {
      restore();
    }
  }

  protected override loadEsModule(image: ModuleImage): unknown {
    return this.realm.requireEsModule(image);
  }

  protected override async importFrom(specifier: string, importer: ModuleImage): Promise<unknown> {
    this.realm.kinds.checkImportCall(importer);
    return super.importFrom(specifier, importer);
  }

  protected override run(image: ModuleImage, module: Patchable): void {
    if (image === this.#part.module) this.main = module;
    super.run(image, module);
  }

  protected override compile(image: ModuleImage, scope: Record<string, unknown>): (receiver: unknown) => unknown {
    if (!this.#injectsJest || !image.code.includes("jest")) return super.compile(image, scope);
    try {
      return super.compile(image, { ...scope, jest: this.realm.jestFor(image) });
    } catch {
      // This throws if the fault is another.
      super.compile(image, scope);
      throw new SyntaxError(
        `${image.path} declares \`jest\`, which Jest has already declared: use that one, or rename it`,
      );
    }
  }

  #narrowed(specifier: string, importer: ModuleImage): unknown {
    const target = importer.takes && linkOf(importer, specifier, "require");
    if (!isImage(target) || target.format !== "cjs") return undefined;
    // After `resetModules` the importer still has the modules that it was given.
    const { loaded } = this;
    return this.#part.narrow(specifier, importer, {
      global: this.realm.environment.global,
      load: (module) => (loaded.get(module)?.exports ?? this.load(module, target)) as Patchable,
      exportsOf: (module) => loaded.get(module)?.exports,
      mocksBelow: (module) => this.mocksAll || this.#isAnyMockedBelow(module),
    });
  }

  #isAnyMockedBelow(module: ModuleImage): boolean {
    const ids = [...this.#choices.keys()];
    // Only a speed filter: a built-in has no path, and most mocks are of the project's own modules.
    if (ids.every((id) => id.includes("\0") && !id.includes("node_modules"))) return false;
    return [...reachOf([module])].some((below) => {
      const builtins = Object.values(below.requires ?? {}).filter((link) => typeof link === "string");
      return [keyOf(below), ...builtins].some((id) => this.#choices.has(id.replace(/^node:/, "")));
    });
  }

  /** Node may add an extension that Jest would not. */
  #requireFromDisk(specifier: string, importer: ModuleImage): unknown {
    const require = requireFor(fileOf(importer));
    const added = /\.(json|node)$/.exec(require.resolve(specifier))?.[1];
    if (added && !specifier.endsWith(`.${added}`) && !this.#extensions.includes(added)) {
      const remedy = `add "${added}" to "moduleFileExtensions"`;
      throw loadingError("require", `Cannot find module '${specifier}' from '${importer.path}': ${remedy}`);
    }
    return require(specifier);
  }

  #isolate(): () => void {
    if (this.#outerMocks) throw new Error("isolateModules cannot be nested inside another isolateModules");
    return this.#setAside(new Map(), this.#mocks);
  }

  /** Starts on empty registries, and gives the way back. */
  #setAside(mocks: Map<string, unknown>, outerMocks: Map<string, unknown> | undefined): () => void {
    const before = [this.loaded, this.#mocks, this.#outerMocks] as const;
    [this.loaded, this.#mocks, this.#outerMocks] = [new Map(), mocks, outerMocks];
    return () => void ([this.loaded, this.#mocks, this.#outerMocks] = before);
  }

  #isAutomatic(specifier: string, importer: ModuleImage): boolean {
    const target = this.mocksAll ? targetOf(specifier, importer) : undefined;
    if (!isImage(target) || target.path.startsWith("node_modules/.tsgo/")) return false;
    // What a real package needs is real too.
    return (isOwn(importer) || isOwn(target)) && !this.#neverMocked.some((pattern) => pattern.test(fileOf(target)));
  }
}

function isOwn(target: Target | undefined): boolean {
  return isImage(target) && target.source !== undefined;
}

function linkFor(specifier: string, importer: ModuleImage): Target | undefined {
  return linkOf(importer, specifier, "require") ?? linkOf(importer, specifier, "import");
}

/** To Jest a specifier means the same in a whole folder. So one that is computed may be written out in another file. */
function linkerOf(specifier: string, importer: ModuleImage): ModuleImage {
  const hasLink = (module: ModuleImage): boolean => linkFor(specifier, module) !== undefined;
  if (hasLink(importer) || builtinNamed(specifier)) return importer;
  const folder = dirname(importer.path);
  return allModules().find((module) => hasLink(module) && dirname(module.path) === folder) ?? importer;
}

export function targetOf(specifier: string, importer: ModuleImage): Target | undefined {
  if (importer.absent?.includes(specifier)) return undefined;
  return (
    linkFor(specifier, linkerOf(specifier, importer)) ?? unlinkedTarget(specifier, fileOf(importer), "require", true)
  );
}

function manualMockOf(specifier: string, importer: ModuleImage): Target | undefined {
  return linkFor(mockPrefix + specifier, linkerOf(specifier, importer));
}

/** A virtual mock has no module, and goes by its name or by the path that it would have. */
export function idOf(specifier: string, importer: ModuleImage): string {
  const target = targetOf(specifier, importer);
  if (target !== undefined) return keyOf(target).replace(/^node:/, "");
  return specifier.startsWith(".") ? resolve(dirname(fileOf(importer)), specifier) : specifier;
}
