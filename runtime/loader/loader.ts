import { noteUntracked } from "../guards/inputs.ts";
import { intercept, loadBuiltin, whenLoaded } from "../host/intercept.ts";
import { Buffer, dirname, Error, fileURLToPath, pathToFileURL, process } from "../host/originals.ts";
import type { Link, ModuleImage } from "../protocol/image.ts";
import { type CommonJsModule, commonJsCache, importedView, loadCommonJs, newCommonJsModule } from "./commonjs.ts";
import {
  findExternal,
  findModule,
  nativeRequire,
  pathOf,
  refuseDownload,
  resolveOnDisk,
  resolveOrThrow,
  wouldBeDownloaded,
} from "./disk.ts";
import { ModuleRecord, type Registration } from "./es-module.ts";
import { runModuleCode } from "./evaluate.ts";
import { evaluate } from "./evaluation-order.ts";
import { isRemote, layout, locate } from "./layout.ts";
import { linkOf, moduleAt, moduleNamed } from "./registry.ts";

type Target = ModuleImage | Exclude<Link, number>;

/** Links and runs the modules of a binary as the runtime would have run their files. */
export class Loader {
  readonly #binaryUrl: string;
  readonly #testing: object;
  /** Stands for the binary in `require.main` and `module.parent`, so that no module takes itself for the program. */
  readonly #main: CommonJsModule;
  readonly #records = new Map<ModuleImage | string, Map<string, ModuleRecord>>();
  /** Records that are yet to be declared, each with the way to do it. */
  readonly #undeclared = new Map<ModuleRecord, () => void>();
  readonly #importedExternals = new Map<string, unknown>();
  readonly #missingExternals = new Set<string>();

  constructor(binaryUrl: string, testing: object) {
    this.#binaryUrl = binaryUrl;
    this.#testing = testing;
    this.#main = { ...newCommonJsModule(locate("tsgo.js"), null), id: "." };
    whenLoaded("module", (module) =>
      intercept(module, "createRequire", (call, args) => {
        call(args);
        const from = String(args[0]);
        const filename = from.startsWith("file:") ? fileURLToPath(from) : from;
        return this.#makeRequire(moduleNamed(filename), newCommonJsModule(filename, this.#main));
      }),
    );
    intercept(process, "getBuiltinModule", (_, [name]) => loadBuiltin(name));
  }

  /** Loads a module and gives its exports: the namespace, or for CommonJS `module.exports`. */
  async load(image: ModuleImage): Promise<{ exports: unknown }> {
    if (image.format !== "esm") return { exports: this.#requireTarget(image, this.#main) };
    const record = this.#recordFor(image, false);
    await this.#importRecord(record);
    return { exports: record.namespace };
  }

  /** Loads a worker's module, in this very tick if it can be, so that the worker misses no message. */
  loadAsMain(image: ModuleImage): unknown {
    const record = this.#recordFor(image, false);
    return this.#link(record).some((linked) => linked.topLevelAwait) ? this.#importRecord(record) : evaluate(record);
  }

  async #importRecord(record: ModuleRecord): Promise<void> {
    const linked = this.#link(record);
    for (const name of this.#missingExternals) {
      // Only `import` can find a package that has no entry for `require`.
      if (!wouldBeDownloaded(name, this.#binaryUrl))
        this.#importedExternals.set(name, await import(name).catch(() => undefined));
      this.#missingExternals.delete(name);
    }
    // A module that awaits is an async generator, which needs a few ticks to come to rest after declaring.
    if (linked.some((module) => module.topLevelAwait)) for (let tick = 0; tick < 4; tick++) await undefined;
    await evaluate(record);
  }

  /** Declares a module and all that it imports. Returns those that have yet to finish. */
  #link(entry: ModuleRecord): ModuleRecord[] {
    const reached = new Set([entry]);
    for (const record of reached) {
      if (record.status === "evaluated") continue;
      this.#undeclared.get(record)?.();
      this.#undeclared.delete(record);
      for (const dependency of record.dependencies) reached.add(dependency);
    }
    for (const record of reached) {
      if (record.status === "new") record.status = "linked";
      record.publish();
    }
    return [...reached].filter((record) => record.status !== "evaluated");
  }

  /** `query` gives a separate instance, as `import("./a.ts?2")` does. */
  #recordFor(target: Target, honourEsModule: boolean, query = ""): ModuleRecord {
    const key = typeof target === "string" || "format" in target ? target : `external:${target.external}`;
    const image = typeof key === "object" && key.format === "esm" ? key : undefined;
    const variant = image ? query : String(honourEsModule);
    let variants = this.#records.get(key);
    if (!variants) this.#records.set(key, (variants = new Map()));
    const known = variants.get(variant);
    if (known) return known;
    const record = new ModuleRecord();
    variants.set(variant, record);
    if (image) this.#undeclared.set(record, () => this.#declare(record, image, query));
    else record.execute = () => this.#wrap(record, target, honourEsModule);
    if (typeof target === "object" && "external" in target && !findExternal(target, this.#binaryUrl)) {
      this.#missingExternals.add(target.external);
    }
    return record;
  }

  #wrap(record: ModuleRecord, target: Target, honourEsModule: boolean): void {
    const exports = this.#requireTarget(target, this.#main);
    const format = typeof target === "object" && "format" in target ? target.format : undefined;
    const isNamespace = !format && Object.prototype.toString.call(exports) === "[object Module]";
    const view = format === "text" || format === "bytes" ? { default: exports } : importedView(exports, honourEsModule);
    if (isNamespace) Object.defineProperty(view, "default", { value: (exports as { default?: unknown }).default });
    Object.defineProperties(record.bindings, Object.getOwnPropertyDescriptors(view));
    // Named imports of JSON work, as under a bundler, but its namespace is the standard's.
    record.setNames(format === "json" && !honourEsModule ? ["default"] : Object.keys(view));
  }

  #declare(record: ModuleRecord, image: ModuleImage, query: string): void {
    const filename = locate(image.path);
    const paths = isRemote(filename) ? undefined : { filename, dirname: dirname(filename) };
    const url = paths ? pathToFileURL(filename).href + query : filename;
    const resolve = (specifier: string): string => this.#resolveUrl(specifier, image);
    const meta: object = Object.assign(Object.create(null), paths, { url, main: false, resolve });
    const context = { meta, import: this.#makeImport(image) };
    const scope = image.hybrid
      ? {
          require: this.#makeRequire(image, newCommonJsModule(filename, this.#main)),
          __filename: filename,
          __dirname: paths?.dirname,
        }
      : {};
    const registration = runModuleCode(image, scope) as Registration;
    record.declare(registration, image, context, (specifier) =>
      this.#recordFor(
        targetOf(linkOf(image.imports, specifier)) ?? specifier,
        Boolean(image.hybrid),
        queryOf(specifier),
      ),
    );
  }

  #makeImport(importer: ModuleImage): (specifier: unknown, options?: ImportCallOptions) => Promise<unknown> {
    return async (given, options) => {
      const specifier = String(given);
      const filename = locate(importer.path);
      await undefined;
      const target =
        targetOf(linkOf(importer.imports, specifier)) ??
        (this.#builtin(specifier)
          ? specifier
          : specifier.startsWith("data:")
            ? undefined
            : findModule(specifier, filename, "import"));
      if (target === undefined) {
        noteUntracked("a computed import");
        refuseDownload(specifier, this.#binaryUrl, "ERR_MODULE_NOT_FOUND");
        const path = pathOf(specifier, filename, "import");
        const url =
          path === undefined || isRemote(path) ? (path ?? specifier) : pathToFileURL(path).href + queryOf(specifier);
        // Rollup, which bundles this, keeps only the attributes that it can read.
        return options?.with?.type === "json" ? import(url, { with: { type: "json" } }) : import(url);
      }
      const record = this.#recordFor(target, Boolean(importer.hybrid), queryOf(specifier));
      await this.#importRecord(record);
      return record.namespace;
    };
  }

  #resolveUrl(specifier: string, importer: ModuleImage): string {
    const filename = locate(importer.path);
    if (this.#builtin(specifier)) return specifier.includes(":") ? specifier : `node:${specifier}`;
    let path = pathOf(specifier, filename, "import");
    if (path === undefined) {
      const target = targetOf(linkOf(importer.imports, specifier)) ?? findModule(specifier, filename, "import");
      path =
        typeof target === "object" && "format" in target ? locate(target.path) : resolveOrThrow(specifier, filename);
    }
    return isRemote(path) ? path : pathToFileURL(path).href;
  }

  #makeRequire(importer: ModuleImage | undefined, module: CommonJsModule): NodeJS.Require {
    const { filename } = module;
    const find = (specifier: string): Target | undefined =>
      targetOf(linkOf(importer?.requires, specifier)) ??
      (this.#builtin(specifier) ? specifier : findModule(specifier, filename, "require"));
    const require = (specifier: string): unknown => {
      const target = find(specifier);
      return target === undefined ? this.#requireFromDisk(specifier, filename) : this.#requireTarget(target, module);
    };
    const resolve = (specifier: string, options?: { paths?: string[] }): string => {
      const linked = options ? undefined : targetOf(linkOf(importer?.requires, specifier));
      if (typeof linked === "object" && "format" in linked) return locate(linked.path);
      noteUntracked("require.resolve");
      const found = options || resolveOnDisk(specifier, filename) ? undefined : find(specifier);
      if (typeof found === "object" && "format" in found) return locate(found.path);
      const external = typeof found === "object" ? findExternal(found, this.#binaryUrl) : undefined;
      return external ?? resolveOrThrow(specifier, filename, options);
    };
    resolve.paths = (specifier: string): string[] | null => nativeRequire(filename).resolve.paths(specifier);
    Object.defineProperty(require, "extensions", { get: () => nativeRequire(filename).extensions });
    return Object.assign(require, { resolve, cache: commonJsCache, main: this.#main }) as unknown as NodeJS.Require;
  }

  #requireFromDisk(specifier: string, importer: string): unknown {
    noteUntracked("a module from the disk");
    refuseDownload(specifier, importer, "MODULE_NOT_FOUND");
    const require = nativeRequire(importer);
    // A module on disk must get our instance of a module that we have loaded, not a second one.
    if (layout.checkout)
      for (const name in commonJsCache) require.cache[name] ??= commonJsCache[name] as unknown as NodeJS.Module;
    return require(specifier);
  }

  #requireTarget(target: Target, parent: CommonJsModule): unknown {
    if (typeof target === "string") return this.#builtin(target) ?? this.#requireFromDisk(target, parent.filename);
    if ("external" in target) return this.#requireExternal(target);
    switch (target.format) {
      case "broken":
        throw Object.assign(
          new Error(target.code),
          target.code.includes("Cannot find") ? { code: "ERR_MODULE_NOT_FOUND" } : {},
        );
      case "text":
        return target.code;
      case "bytes":
        return new Uint8Array(Buffer.from(target.code, "base64"));
      case "esm":
        return this.#requireEsModule(target);
      default:
        return loadCommonJs(target, parent, (module) => this.#makeRequire(target, module), this.#makeImport(target));
    }
  }

  #requireExternal(link: { external: string; path?: string }): unknown {
    noteUntracked("an external package");
    const path = findExternal(link, this.#binaryUrl);
    const exports = path === undefined ? this.#importedExternals.get(link.external) : nativeRequire(path)(path);
    if (exports !== undefined || path !== undefined) return exports;
    const message = `Cannot find the external package "${link.external}": install it beside the binary, or in the folder that it is run from`;
    throw Object.assign(new Error(message), { code: "MODULE_NOT_FOUND" });
  }

  #requireEsModule(image: ModuleImage): unknown {
    const record = this.#recordFor(image, false);
    if (this.#link(record).some((linked) => linked.topLevelAwait)) {
      const message = `Cannot require ${image.path}: it or one of its imports uses top-level await; use import()`;
      throw Object.assign(new Error(message), { code: "ERR_REQUIRE_ASYNC_MODULE" });
    }
    void evaluate(record);
    const { namespace } = record;
    if ("module.exports" in namespace) return namespace["module.exports"];
    if (!("default" in namespace) || "__esModule" in namespace) return namespace;
    // As in Node, compiled importers are told that the default export is real.
    let facade = facades.get(record);
    facade ??= Object.create(null, {
      ...Object.getOwnPropertyDescriptors(namespace),
      __esModule: { value: true, enumerable: true },
    }) as object;
    facades.set(record, facade);
    return facade;
  }

  #builtin(specifier: string): unknown {
    if (specifier === "tsgo/testing") return this.#testing;
    if (/^bun(:|$)/.test(specifier)) noteUntracked("a module of Bun's");
    return loadBuiltin(specifier);
  }
}

const facades = new WeakMap<ModuleRecord, object>();

function targetOf(link: Link | undefined): Target | undefined {
  return typeof link === "number" ? moduleAt(link) : link;
}

function queryOf(specifier: string): string {
  return /^(\.|\/|file:)[^?]*(\?.*)$/.exec(specifier)?.[2] ?? "";
}
