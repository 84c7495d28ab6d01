// `require`, and the synchronous loading that an import of anything but an ES module shares with it.
import { intercept, loadBuiltin, whenLoaded } from "../host/intercept.ts";
import { Buffer, Error, fileURLToPath, process } from "../host/originals.ts";
import type { ModuleImage } from "../protocol/image.ts";
import { commonJsCache, type CommonJsModule, loadCommonJs, newCommonJsModule } from "./commonjs.ts";
import { nativeRequire, originalCreateRequire, refuseDownload, resolveOnDisk, resolveOrThrow } from "./disk.ts";
import { noteDiskUse } from "./disk-use.ts";
import { codedError } from "./errors.ts";
import { findExternal, requireExternal } from "./externals.ts";
import { makeImport, requireEsModule } from "./import.ts";
import { layout, locate } from "./layout.ts";
import { moduleNamed } from "./registry.ts";
import { builtinNamed, isImage, linkedTarget, type Target, unlinkedTarget } from "./target.ts";

let main: CommonJsModule | undefined;

/** Stands for the binary in `require.main` and `module.parent`, so that no module takes itself for the program. */
function mainModule(): CommonJsModule {
  main ??= newCommonJsModule(locate("tsgo.js"), null);
  main.id = ".";
  return main;
}

/** Leads the other ways of getting a module through us. */
export function redirectRequires(): void {
  whenLoaded("module", (module) => {
    const original = originalCreateRequire();
    intercept(module, "createRequire", (_, args) => {
      // It rejects a bad argument.
      original(args[0]);
      const from = String(args[0]);
      return requireFor(from.startsWith("file:") ? fileURLToPath(from) : from);
    });
  });
  intercept(process, "getBuiltinModule", (_, [name]) => loadBuiltin(name));
}

/** A `require` for a file that is not CommonJS itself. */
export function requireFor(filename: string): NodeJS.Require {
  return makeRequire(moduleNamed(filename), newCommonJsModule(filename, mainModule()));
}

function makeRequire(importer: ModuleImage | undefined, module: CommonJsModule): NodeJS.Require {
  const { filename } = module;
  const require = (specifier: string): unknown => {
    const target = linkedTarget(importer, specifier, "require") ?? unlinkedTarget(specifier, filename, "require");
    return target === undefined ? requireFromDisk(specifier, filename) : requireTarget(target, module);
  };
  const resolve = (specifier: string, options?: { paths?: string[] }): string => {
    const linked = options ? undefined : linkedTarget(importer, specifier, "require");
    if (isImage(linked)) return locate(linked.path);
    noteDiskUse("require.resolve");
    if (options || resolveOnDisk(specifier, filename)) return resolveOrThrow(specifier, filename, options);
    const found = linked ?? unlinkedTarget(specifier, filename, "require");
    if (isImage(found)) return locate(found.path);
    const external = typeof found === "object" ? findExternal(found) : undefined;
    return external ?? resolveOrThrow(specifier, filename);
  };
  resolve.paths = (specifier: string): string[] | null => nativeRequire(filename).resolve.paths(specifier);
  Object.defineProperty(require, "extensions", { get: () => nativeRequire(filename).extensions });
  return Object.assign(require, { resolve, cache: commonJsCache, main: mainModule() }) as unknown as NodeJS.Require;
}

export function requireTarget(target: Target, parent: CommonJsModule = mainModule()): unknown {
  if (typeof target === "string") return builtinNamed(target) ?? requireFromDisk(target, parent.filename);
  if (!isImage(target)) return requireExternal(target);
  switch (target.format) {
    case "broken":
      throw target.code.includes("Cannot find")
        ? codedError("ERR_MODULE_NOT_FOUND", target.code)
        : new Error(target.code);
    case "text":
      return target.code;
    case "bytes":
      return new Uint8Array(Buffer.from(target.code, "base64"));
    case "esm":
      return requireEsModule(target);
    default:
      return loadCommonJs(target, parent, (module) => makeRequire(target, module), makeImport(target));
  }
}

function requireFromDisk(specifier: string, importer: string): unknown {
  noteDiskUse("a module from the disk");
  refuseDownload(specifier, importer, "MODULE_NOT_FOUND");
  const require = nativeRequire(importer);
  // A module on disk must get our instance of a module that we have loaded, not a second one.
  for (const name in layout.checkout ? commonJsCache : {})
    require.cache[name] ??= commonJsCache[name] as unknown as NodeJS.Module;
  return require(specifier);
}
