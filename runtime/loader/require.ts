// `require` takes the runtime's own way through `Module`, so that whatever wraps a step of it sees every module. At
// the bottom of each step, a module of the binary takes the place of the disk.
import { type Around, intercept, loadBuiltin, whenLoaded } from "../host/intercept.ts";
import { fileURLToPath, parseJson, process } from "../host/originals.ts";
import { importHook, type ModuleImage } from "../protocol/image.ts";
import { dataValue } from "./data.ts";
import { noteDiskUse, noteLateLoad } from "./disk-use.ts";
import { findModule } from "./disk.ts";
import { runModuleCode } from "./evaluate.ts";
import { requireExternal } from "./externals.ts";
import { makeImport, requireEsModule } from "./import.ts";
import { currentImage } from "./late.ts";
import { fileOf, locate } from "./layout.ts";
import { isMainModule } from "./main-module.ts";
import {
  type CommonJsModule,
  type ModuleClass,
  moduleClass,
  newModule,
  requireFunctionOf,
  supplyMissingSteps,
} from "./module-class.ts";
import { nativeRequire, originalCreateRequire } from "./native.ts";
import { refusalsOf, refuse } from "./refusals.ts";
import { isCode, moduleNamed } from "./registry.ts";
import { asksThroughUs, resolveFilename, resolveForUser, unambiguousRequest } from "./require-resolve.ts";
import { seams } from "./seams.ts";
import { builtinNamed, isImage, isProvided, linkOf, type Target } from "./target.ts";

let main: CommonJsModule | undefined;
/** What stands before and after a module's code, until a library changes it. */
let plainWrapper: string[] | undefined;
let plainWrap: unknown;
const hasRun = new Set<string>();

/** Stands for the binary in `require.main` and `module.parent`, so that no module takes itself for the main one. */
function mainModule(): CommonJsModule {
  main ??= Object.assign(newModule(locate("tsgo.js"), null), { id: "." });
  return main;
}

/** It has every module that was imported among its children. */
export function forgetMainModule(): void {
  main = undefined;
}

export function forgetRequires(): void {
  const { _cache: cache } = moduleClass();
  for (const filename of Object.keys(cache)) if (cache[filename] !== process.mainModule) delete cache[filename];
  hasRun.clear();
  forgetMainModule();
}

/** Leads the other ways of getting a module through us. */
export function redirectRequires(): void {
  whenLoaded("module", (module) => {
    const original = originalCreateRequire();
    hookedClass();
    intercept(module, "createRequire", (_, args) => {
      // It rejects a bad argument.
      original(args[0]);
      const from = String(args[0]);
      return requireFor(from.startsWith("file:") ? fileURLToPath(from) : from);
    });
  });
  intercept(process, "getBuiltinModule", (_, [name]) => loadBuiltin(name));
}

/** A package with no CommonJS never pays for this. */
function hookedClass(): ModuleClass {
  const Module = moduleClass();
  if (plainWrapper !== undefined) return Module;
  plainWrapper = Module.wrap("\0").split("\0");
  plainWrap = Module.wrap;
  supplyMissingSteps();
  intercept(Module, "_load", loadRequest);
  intercept(Module, "_resolveFilename", resolveFilename);
  for (const extension of Object.keys(Module._extensions)) intercept(Module._extensions, extension, loadFile);
  intercept(Module.prototype, "_compile", compileCode);
  return Module;
}

/** A `require` for a file that is not CommonJS itself. */
export function requireFor(filename: string): NodeJS.Require {
  return makeRequire(asksThroughUs(newModule(filename, mainModule())));
}

function makeRequire(module: CommonJsModule): NodeJS.Require {
  const { _cache: cache, _extensions: extensions } = hookedClass();
  const require = requireFunctionOf(module);
  const resolve = (specifier: string, options?: { paths?: string[] }): string =>
    resolveForUser(specifier, module.filename, options);
  resolve.paths = (specifier: string): string[] | null => nativeRequire(module.filename).resolve.paths(specifier);
  return Object.assign(require, { resolve, cache, extensions, main: mainModule() }) as unknown as NodeJS.Require;
}

/** What an `import` gets for anything but an ES module. */
export function requireTarget(target: Target): unknown {
  if (typeof target === "string") return builtinNamed(target) ?? hookedClass()._load(target, mainModule());
  if (!isImage(target)) return requireExternal(target);
  const isRun = target.format === "cjs" || target.format === "json";
  return isRun ? hookedClass()._load(fileOf(target), mainModule()) : dataValue(target);
}

const loadRequest: Around = (call, args) => {
  const [request, parent, ...rest] = args as Parameters<ModuleClass["_load"]>;
  const importer = moduleNamed(parent?.filename ?? "");
  const target = linkOf(importer, request, "require");
  const replacement = seams.replacementOf?.(target ?? request);
  if (replacement) return builtinNamed(replacement);
  if (isImage(target) && !importer?.refusals?.importsByRequire) refuse(refusalsOf(target)?.requiring);
  if (isImage(target) && isCode(target)) return call([unambiguousRequest(request, parent!, target), parent, ...rest]);
  if (typeof target === "object") return requireTarget(target);
  // This also gives the built-in our patches.
  const builtin = builtinNamed(request);
  return isProvided(request) ? builtin : call(args);
};

const loadFile: Around = (call, args) => {
  const [module, filename] = args as [CommonJsModule, string];
  const needsCompiler = /\.([mc]?ts|[jt]sx)$/.test(filename);
  const known = moduleNamed(filename) ?? (needsCompiler ? findModule(filename, filename, "require") : undefined);
  const image = known && currentImage(known, hasRun.has(filename));
  hasRun.add(filename);
  if (!image) {
    noteDiskUse("a module from the disk");
    noteLateLoad(filename, filename, "require");
    return call(args);
  }
  if (image.format === "json") module.exports = parseJson(image.code);
  else if (image.format === "esm") module.exports = requireEsModule(image);
  else if (image.format !== "cjs") module.exports = dataValue(image);
  else if (module instanceof moduleClass()) module._compile(image.code, filename);
  else runCommonJs(image, module);
  return undefined;
};

const compileCode: Around = (call, args, module: CommonJsModule) => {
  const [given, filename] = args as [string, string];
  const image = moduleNamed(filename);
  if (image?.format !== "cjs") {
    noteDiskUse("code that the runtime has compiled");
    return call(args);
  }
  // A library such as rewire adds its own code to the wrapper.
  const { wrap } = moduleClass();
  const wrapped = (): string => moduleClass().wrap(given);
  // To compare the whole text would copy it.
  const isPlain =
    wrap === plainWrap ? wrap("\0") === plainWrapper!.join("\0") : wrapped() === plainWrapper!.join(given);
  const code = isPlain ? given : `return ${wrapped().replace(/;\s*$/, "")}.apply(this, arguments)`;
  return runCommonJs(code === image.code ? image : { ...image, code, mappings: image.mappings }, module);
};

function runCommonJs(image: ModuleImage, module: CommonJsModule): unknown {
  if (isMainModule(image)) main = Object.assign(module, { id: ".", parent: null });
  const scope = {
    exports: module.exports,
    require: makeRequire(module),
    module,
    __filename: module.filename,
    __dirname: module.path,
    [importHook]: makeImport(image),
  };
  return runModuleCode(image, scope, module.exports);
}
