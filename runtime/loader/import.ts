// Links and runs a binary's ES modules as the runtime would have run their files.
import { binaryPath, container } from "../host/container.ts";
import { dirname, pathToFileURL } from "../host/originals.ts";
import type { ModuleImage } from "../protocol/image.ts";
import { importedView } from "./commonjs.ts";
import { pathOf, refuseDownload, resolveOrThrow } from "./disk.ts";
import { noteDiskUse } from "./disk-use.ts";
import { codedError } from "./errors.ts";
import { ModuleRecord, type Registration } from "./es-module.ts";
import { runModuleCode } from "./evaluate.ts";
import { evaluate } from "./evaluation-order.ts";
import { expectExternal, importExpectedExternals } from "./externals.ts";
import { isRemote, locate } from "./layout.ts";
import { requireFor, requireTarget } from "./require.ts";
import { builtinNamed, isImage, linkedTarget, type Target, unlinkedTarget } from "./target.ts";

const records = new Map<ModuleImage | string, Map<string, ModuleRecord>>();
/** Records that are yet to be declared, each with the way to do it. */
const undeclared = new Map<ModuleRecord, () => void>();
const facades = new WeakMap<ModuleRecord, object>();

/** Loads a module and gives its exports: the namespace, or for CommonJS `module.exports`. */
export async function loadModule(image: ModuleImage): Promise<{ exports: unknown }> {
  if (image.format !== "esm") return { exports: requireTarget(image) };
  const record = recordFor(image, false);
  await importRecord(record);
  return { exports: record.namespace };
}

/** Loads a worker's module, in this very tick if it can be, so that the worker misses no message. */
export function loadAsMain(image: ModuleImage): unknown {
  const record = recordFor(image, false);
  return link(record).awaits ? importRecord(record) : evaluate(record);
}

export function requireEsModule(image: ModuleImage): unknown {
  const record = recordFor(image, false);
  if (link(record).awaits) {
    const message = `Cannot require ${image.path}: it or one of its imports uses top-level await; use import()`;
    throw codedError("ERR_REQUIRE_ASYNC_MODULE", message);
  }
  void evaluate(record);
  const { namespace } = record;
  if ("module.exports" in namespace) return namespace["module.exports"];
  if (!("default" in namespace) || "__esModule" in namespace) return namespace;
  // As in Node, compiled importers are told that the default export is real.
  const mark = { __esModule: { value: true, enumerable: true } };
  const facade =
    facades.get(record) ?? Object.create(null, { ...Object.getOwnPropertyDescriptors(namespace), ...mark });
  facades.set(record, facade);
  return facade;
}

/** A module's `import()`. */
export function makeImport(
  importer: ModuleImage,
): (specifier: unknown, options?: ImportCallOptions) => Promise<unknown> {
  return async (given, options) => {
    const specifier = String(given);
    const filename = locate(importer.path);
    await undefined;
    const target = linkedTarget(importer, specifier, "import") ?? unlinkedTarget(specifier, filename, "import");
    if (target === undefined) return importFromDisk(specifier, filename, options);
    const record = recordFor(target, Boolean(importer.hybrid), queryOf(specifier));
    await importRecord(record);
    return record.namespace;
  };
}

function importFromDisk(specifier: string, importer: string, options: ImportCallOptions | undefined): Promise<unknown> {
  noteDiskUse("a computed import");
  refuseDownload(specifier, binaryPath(), "ERR_MODULE_NOT_FOUND");
  const path = pathOf(specifier, importer, "import");
  return container.import(
    path === undefined ? specifier : urlOf(path, queryOf(specifier)),
    options?.with?.type === "json",
  );
}

async function importRecord(record: ModuleRecord): Promise<void> {
  const { awaits } = link(record);
  await importExpectedExternals();
  // A module that awaits is an async generator, which needs a few ticks to come to rest after declaring.
  if (awaits) for (let tick = 0; tick < 4; tick++) await undefined;
  await evaluate(record);
}

/** Declares a module and all that it imports. Tells whether any that has yet to finish has a top-level await. */
function link(entry: ModuleRecord): { awaits: boolean } {
  const reached = new Set([entry]);
  let awaits = false;
  for (const record of reached) {
    if (record.status === "evaluated") continue;
    undeclared.get(record)?.();
    undeclared.delete(record);
    awaits ||= record.topLevelAwait;
    for (const dependency of record.dependencies) reached.add(dependency);
  }
  for (const record of reached) if (record.status === "new") record.status = "linked";
  return { awaits };
}

/** `query` gives a separate instance, as `import("./a.ts?2")` does. */
function recordFor(target: Target, honourEsModule: boolean, query = ""): ModuleRecord {
  const key = typeof target === "string" || isImage(target) ? target : `external:${target.external}`;
  const image = isImage(target) && target.format === "esm" ? target : undefined;
  const variant = image ? query : String(honourEsModule);
  const variants = records.get(key) ?? new Map<string, ModuleRecord>();
  records.set(key, variants);
  const known = variants.get(variant);
  if (known) return known;
  const record = new ModuleRecord();
  variants.set(variant, record);
  if (image) undeclared.set(record, () => declare(record, image, query));
  else record.execute = () => wrap(record, target, honourEsModule);
  if (typeof target === "object" && !isImage(target)) expectExternal(target);
  return record;
}

/** Fills the record of something that is not one of our ES modules. */
function wrap(record: ModuleRecord, target: Target, honourEsModule: boolean): void {
  const exports = requireTarget(target);
  const format = isImage(target) ? target.format : undefined;
  const isNamespace = !format && Object.prototype.toString.call(exports) === "[object Module]";
  const view = format === "text" || format === "bytes" ? { default: exports } : importedView(exports, honourEsModule);
  if (isNamespace) Object.defineProperty(view, "default", { value: (exports as { default?: unknown }).default });
  Object.defineProperties(record.bindings, Object.getOwnPropertyDescriptors(view));
  // Named imports of JSON work, as under a bundler, but its namespace is the standard's.
  record.setNames(format === "json" && !honourEsModule ? ["default"] : Object.keys(view));
}

function declare(record: ModuleRecord, image: ModuleImage, query: string): void {
  const filename = locate(image.path);
  const paths = isRemote(filename) ? undefined : { filename, dirname: dirname(filename) };
  const resolve = (specifier: string): string => resolveUrl(specifier, image);
  let meta: object | undefined;
  const context = {
    import: makeImport(image),
    get meta(): object {
      meta ??= { __proto__: null, ...paths, url: urlOf(filename, query), main: false, resolve };
      return meta;
    },
  };
  const scope = image.hybrid ? { require: requireFor(filename), __filename: filename, __dirname: paths?.dirname } : {};
  record.declare(runModuleCode(image, scope) as Registration, image, context, (specifier) =>
    recordFor(linkedTarget(image, specifier, "import") ?? specifier, Boolean(image.hybrid), queryOf(specifier)),
  );
}

function resolveUrl(specifier: string, importer: ModuleImage): string {
  const filename = locate(importer.path);
  if (builtinNamed(specifier)) return specifier.includes(":") ? specifier : `node:${specifier}`;
  const path = pathOf(specifier, filename, "import");
  if (path !== undefined) return urlOf(path);
  const target = linkedTarget(importer, specifier, "import") ?? unlinkedTarget(specifier, filename, "import");
  return urlOf(isImage(target) ? locate(target.path) : resolveOrThrow(specifier, filename));
}

function urlOf(path: string, query = ""): string {
  return isRemote(path) ? path : pathToFileURL(path).href + query;
}

function queryOf(specifier: string): string {
  return /^(\.|\/|file:)[^?]*(\?.*)$/.exec(specifier)?.[2] ?? "";
}
