// From what a `require` is given to a file name: the linker's answer first, then the compiler's or the runtime's.
import type { Around } from "../host/intercept.ts";
import { builtin, dirname, join, realpathSync } from "../host/originals.ts";
import type { ModuleImage } from "../protocol/image.ts";
import { filesFromDisk, noteDiskUse, noteLateLoad } from "./disk-use.ts";
import { findExternal } from "./externals.ts";
import { fileOf } from "./layout.ts";
import type { CommonJsModule } from "./module-class.ts";
import { isAskingRuntime, refuseDownload, resolveOnDisk, resolveOrThrow } from "./native.ts";
import { refusalFor, refuse } from "./refusals.ts";
import { fileNamedFrom, moduleNamed } from "./registry.ts";
import { builtinNamed, isImage, isProvided, linkedTarget, type Target, unlinkedTarget } from "./target.ts";

const { statSync } = builtin("fs");
const madeByUs = new WeakSet<CommonJsModule>();
const firstAnswers = new Map<string, ModuleImage>();

export function forgetAnswers(): void {
  firstAnswers.clear();
}

/** Marks a module that is not in the binary, and that should find the project's TypeScript all the same. */
export function asksThroughUs(module: CommonJsModule): CommonJsModule {
  madeByUs.add(module);
  return module;
}

/** Stands before `Module._resolveFilename`. */
export const resolveFilename: Around = (call, args) => {
  const [request, parent, , options] = args as [string, CommonJsModule | undefined, boolean, { paths?: string[] }?];
  if (isProvided(request)) return request;
  if (isAskingRuntime() || builtinNamed(request)) return call(args);
  if (moduleNamed(request)) return request;
  const importer = parent?.filename;
  const isOurs = importer && !options?.paths && (madeByUs.has(parent) || moduleNamed(importer));
  const refusal = isOurs ? refusalFor(moduleNamed(importer), request, "require") : undefined;
  const filename = isOurs && !refusal ? filenameOf(targetOf(request, importer)) : undefined;
  if (filename !== undefined) return filename;
  noteDiskUse("a module from the disk");
  if (importer && !options?.paths) {
    noteLateLoad(importer, request, "require");
    refuseDownload(request, importer, "require");
  }
  try {
    // Node has the last word, since a library may have given it more places to look.
    return call(args);
  } catch (error) {
    refuse(refusal);
    throw error;
  }
};

/** `require.resolve`, which compiles nothing if the runtime knows the answer. */
export function resolveForUser(specifier: string, importer: string, options?: { paths?: string[] }): string {
  const linked = options ? undefined : linkedTarget(moduleNamed(importer), specifier, "require");
  if (isImage(linked)) return fileOf(linked);
  const named = options ? undefined : (fileNamedFrom(importer, specifier) ?? fileNamedBy(specifier, importer));
  if (named !== undefined) return named;
  noteDiskUse("require.resolve");
  if (!options) noteLateLoad(importer, specifier, "require");
  if (options || resolveOnDisk(specifier, importer)) return resolveOrThrow(specifier, importer, options);
  return filenameOf(targetOf(specifier, importer)) ?? resolveOrThrow(specifier, importer);
}

/** A relative path to a file needs no search, so the answer depends on that file alone. */
function fileNamedBy(specifier: string, importer: string): string | undefined {
  if (!/^\.\.?\/.*\.\w+$/.test(specifier)) return undefined;
  const path = join(dirname(importer), specifier);
  try {
    if (!statSync(path).isFile() || realpathSync(path) !== path) return undefined;
  } catch {
    return undefined;
  }
  filesFromDisk.add(path);
  return path;
}

function targetOf(request: string, importer: string): Target | undefined {
  return linkedTarget(moduleNamed(importer), request, "require") ?? unlinkedTarget(request, importer, "require");
}

function filenameOf(target: Target | undefined): string | undefined {
  if (isImage(target)) return fileOf(target);
  return typeof target === "object" ? findExternal(target) : undefined;
}

/** Node remembers one answer for a whole folder, but `./a.js` may mean a.ts to one of its files and a.js to another. */
export function unambiguousRequest(request: string, parent: CommonJsModule, target: ModuleImage): string {
  const key = `${parent.path}\0${request}`;
  if (!firstAnswers.has(key)) firstAnswers.set(key, target);
  return firstAnswers.get(key)!.path === target.path ? request : fileOf(target);
}
