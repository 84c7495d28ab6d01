// Links and runs a binary's ES modules as the runtime would have run their files.
import { binaryPath, container } from "../host/container.ts";
import { afterCall, whenLoaded } from "../host/intercept.ts";
import { dirname, parseJson, Promise } from "../host/originals.ts";
import { deferPrefix, importHook, type ModuleImage } from "../protocol/image.ts";
import { awaitingPartsOf, deferredNamespace, requestedBy, runBefore } from "./deferred-import.ts";
import { noteDiskUse } from "./disk-use.ts";
import { pathOf } from "./disk.ts";
import { codedError, loadingError } from "./errors.ts";
import { ModuleRecord, type Registration, type Request } from "./es-module.ts";
import { runModuleCode } from "./evaluate.ts";
import { evaluate } from "./evaluation-order.ts";
import { expectExternal, importDataUrl, importExpectedExternals } from "./externals.ts";
import { importMeta, suffixOf, urlOf } from "./import-meta.ts";
import { currentImage } from "./late.ts";
import { fileOf, isRemote } from "./layout.ts";
import { setMainModule } from "./main-module.ts";
import type { Bindings } from "./namespace.ts";
import { refuseDownload, refuseUnexported } from "./native.ts";
import { refusalFor, refusalsOf, refuse } from "./refusals.ts";
import { requireFor, requireTarget } from "./require.ts";
import { seams } from "./seams.ts";
import { isImage, linkedTarget, type Target, unlinkedTarget } from "./target.ts";
import { type Interop, interopOf, namesInAdvance, viewOf } from "./wrappers.ts";

/** By module, then by instance. */
export const records = new Map<string, Map<string, ModuleRecord>>();
/** Records that are yet to be declared, each with the way to do it. */
const undeclared = new Map<ModuleRecord, () => void>();
const builtinRecords: ModuleRecord[] = [];
const facades = new WeakMap<ModuleRecord, object>();

export function forgetImports(): void {
  records.clear();
  undeclared.clear();
  builtinRecords.length = 0;
}

/** Loads a module and gives its exports: the namespace, or for CommonJS `module.exports`. */
export async function loadModule(image: ModuleImage): Promise<{ exports: unknown }> {
  if (image.format !== "esm") return { exports: requireTarget(image) };
  const record = recordFor(image);
  await importRecord(record);
  return { exports: record.namespace };
}

/** Gives a target's namespace, as a bundler would. */
export async function importTarget(target: Target, suffix = ""): Promise<{ namespace: Bindings }> {
  const record = recordFor(target, "hybrid", suffix);
  await importRecord(record);
  return { namespace: record.namespace };
}

/** Loads a child's module, in this very tick if it can be, so that the child misses no message. */
export function loadAsMain(image: ModuleImage): unknown {
  setMainModule(image);
  const record = recordFor(image);
  return link(record).awaits ? importRecord(record) : evaluate(record);
}

/** Runs a module within this tick. */
export function importAtOnce(image: ModuleImage, interop?: Interop, suffix?: string): ModuleRecord {
  const record = recordFor(image, interop, suffix);
  if (link(record).awaits) {
    const message = `Cannot require ${image.path}: it or one of its imports uses top-level await; use import()`;
    throw codedError("ERR_REQUIRE_ASYNC_MODULE", message);
  }
  void evaluate(record);
  return record;
}

export function requireEsModule(image: ModuleImage): unknown {
  const record = importAtOnce(image);
  const { namespace } = record;
  if ("module.exports" in namespace) return namespace["module.exports"];
  if (!("default" in namespace) || "__esModule" in namespace) return namespace;
  if (!facades.has(record)) facades.set(record, facadeOf(record));
  return facades.get(record);
}

/** As in Node, compiled importers are told that the default export is real. */
function facadeOf({ exports }: ModuleRecord): object {
  const getters = [...exports.exportNames()]
    .sort()
    .map((name) => [name, { enumerable: true, get: () => exports.read(name) }]);
  const marks = { __esModule: { value: true, enumerable: true }, [Symbol.toStringTag]: { value: "Module" } };
  return Object.create(null, { ...Object.fromEntries(getters), ...marks });
}

/** Carries a stub on a built-in over to its named imports, when the runtime does that for its own. */
export function followBuiltinSync(): void {
  whenLoaded("module", (module) =>
    afterCall(module, "syncBuiltinESMExports", () => builtinRecords.forEach((record) => record.execute())),
  );
}

type Import = (specifier: unknown, options?: ImportCallOptions) => Promise<unknown>;

/** A module's `import()`, with `import.defer()` and `import.source()` as its members. */
export function makeImport(importer: ModuleImage): Import & { defer: Import; source: Import } {
  const importing =
    (isDeferred: boolean): Import =>
    async (given, options) => {
      const specifier = String(given);
      const filename = fileOf(importer);
      await undefined;
      if (specifier.startsWith("data:")) return importDataUrl(specifier);
      const target = importedTarget(importer, specifier) ?? unlinkedTarget(specifier, filename, "import");
      if (target === undefined) return importFromDisk(specifier, filename, options);
      const record = recordFor(target, interopOf(importer), suffixOf(specifier));
      await importRecord(record, isDeferred);
      return isDeferred ? deferredNamespace(record) : record.namespace;
    };
  const source: Import = async (given) => ((await importing(false)(`${given}?module`)) as { default: unknown }).default;
  return Object.assign(importing(false), { defer: importing(true), source });
}

function importedTarget(importer: ModuleImage, specifier: string): Target | undefined {
  const target = linkedTarget(importer, specifier, "import");
  const refusal = refusalFor(importer, specifier, "import");
  // Node never reads a file that is mocked, but it must find it.
  if (refusal?.code === "ERR_MODULE_NOT_FOUND" || (refusal && !seams.replacementOf?.(target!))) refuse(refusal);
  return target;
}

function importFromDisk(specifier: string, importer: string, options: ImportCallOptions | undefined): Promise<unknown> {
  noteDiskUse("a computed import");
  const path = pathOf(specifier, importer, "import");
  if (path === undefined) refuseUnexported(specifier, importer);
  refuseDownload(specifier, binaryPath(), "import");
  const url = path === undefined ? specifier : urlOf(path, suffixOf(specifier));
  return container.import(url, options?.with?.type === "json");
}

async function importRecord(record: ModuleRecord, isDeferred = false): Promise<void> {
  const { awaits } = link(record);
  await importExpectedExternals();
  // A module that awaits is an async generator, which needs a few ticks to come to rest after declaring.
  if (awaits) for (let tick = 0; tick < 4; tick++) await undefined;
  await (isDeferred ? Promise.all(awaitingPartsOf(record).map(evaluate)) : evaluate(record));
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
    for (const dependency of requestedBy(record)) reached.add(dependency);
  }
  const fresh = [...reached].filter(({ status }) => status === "new");
  fresh.forEach(checkImportedNames);
  for (const record of fresh) record.markLinked(runBefore(record));
  return { awaits };
}

function checkImportedNames({ image, requests }: ModuleRecord): void {
  for (const [specifier, name] of image?.doubtful ?? []) {
    const { exports, image: provider } = requests.get(specifier)!.record;
    if (!exports.knowsAllNames() || exports.exportNames().has(name)) continue;
    const remedy = provider
      ? "check the name"
      : "if it is CommonJS, import its default export and take the name from that";
    throw loadingError(
      "syntax",
      `${image!.path}: "${specifier}" does not provide an export named "${name}": ${remedy}`,
    );
  }
}

/** A query or a fragment gives a separate instance, as in `import("./a.ts?2")`. */
function recordFor(given: Target, interop: Interop = "loose", suffix = ""): ModuleRecord {
  const target = seams.replacementOf?.(given) ?? given;
  const isEsModule = isImage(target) && target.format === "esm";
  const key = keyOf(target);
  const instances = records.get(key) ?? new Map<string, ModuleRecord>();
  records.set(key, instances);
  const instance = isEsModule ? suffix : interop + suffix;
  const known = instances.get(instance);
  if (known) return known;
  const current = isImage(target) ? (currentImage(target, instances.size > 0) ?? target) : target;
  const record = new ModuleRecord();
  instances.set(instance, record);
  if (isImage(current) && current.format === "esm") undeclared.set(record, () => declare(record, current, suffix));
  else makeWrapper(record, current, interop, suffix);
  return record;
}

export function keyOf(target: Target): string {
  if (typeof target === "string") return target;
  return isImage(target) ? `${target.format}\0${target.path}` : `external\0${target.external}`;
}

/** Makes a record stand for something that is not one of our ES modules. */
function makeWrapper(record: ModuleRecord, target: Target, interop: Interop, suffix: string): void {
  const names = namesInAdvance(target, interop);
  if (names) record.exports.setNames(names);
  if (typeof target === "object" && !isImage(target)) expectExternal(target);
  const isFreshJson = suffix !== "" && isImage(target) && target.format === "json";
  record.execute = () => {
    const view = viewOf(isFreshJson ? parseJson(target.code) : requireTarget(target), target, interop, names);
    if (!names) record.exports.setNames(view.names);
    record.exports.define(view.values);
    if (typeof target === "string" && !builtinRecords.includes(record)) builtinRecords.push(record);
  };
}

function declare(record: ModuleRecord, image: ModuleImage, suffix: string): void {
  const filename = fileOf(image);
  let meta: object | undefined;
  const context = {
    import: (specifier: unknown, options?: ImportCallOptions) => makeImport(image)(specifier, options),
    get meta(): object {
      meta ??= importMeta(image, suffix);
      return meta;
    },
  };
  const needsHook = image.hidesImport || image.code.includes(importHook);
  const scope: Record<string, unknown> = needsHook ? { [importHook]: record.importChecks(makeImport(image)) } : {};
  if (image.hybrid && !refusalsOf(image)?.commonJsVariables) {
    const folder = isRemote(filename) ? undefined : dirname(filename);
    Object.assign(scope, { require: requireFor(filename), __filename: filename, __dirname: folder });
  }
  record.declare(runModuleCode(image, scope) as Registration, image, context, (written) => requestFor(image, written));
}

function requestFor(importer: ModuleImage, written: string): Request {
  const isDeferred = written.startsWith(deferPrefix);
  const specifier = isDeferred ? written.slice(deferPrefix.length) : written;
  const target = importedTarget(importer, specifier) ?? specifier;
  const record = recordFor(target, interopOf(importer), suffixOf(specifier));
  return { record, deferred: isDeferred ? () => deferredNamespace(record) : undefined };
}
