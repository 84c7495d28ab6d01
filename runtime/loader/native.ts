// Asks the runtime's own resolver.
import { builtin, dirname, join } from "../host/originals.ts";
import { readEnv, runtimeName } from "../host/platform.ts";
import { loadingError } from "./errors.ts";
import { isRemote, locate } from "./layout.ts";

export type Mode = "import" | "require";

const { existsSync } = builtin("fs");
/** By folder. Under Jest's rules every module gets them, again for each file. */
const searchPaths = new Map<string, string[]>();
let isAsking = false;
let createRequire: ((filename: string) => NodeJS.Require) | undefined;

/** The runtime's own, as it is before we redirect it. */
export function originalCreateRequire(): (filename: string) => NodeJS.Require {
  createRequire ??= builtin("module").createRequire;
  return createRequire;
}

export function nativeRequire(filename: string): NodeJS.Require {
  return originalCreateRequire()(isRemote(filename) ? locate("index.js") : filename);
}

/** Bun downloads a package that it cannot find, and runs it. So it is asked only for those that are there. */
export function wouldBeDownloaded(specifier: string, importer: string): boolean {
  return runtimeName === "bun" && isMissingPackage(specifier, importer);
}

/** Whether it names a package that is in none of the folders where the runtime would look. */
export function isMissingPackage(specifier: string, importer: string): boolean {
  const name = /^(?![\w+.-]+:)(?:@[^/]+\/)?[^./#][^/]*/.exec(specifier)?.[0];
  if (name === undefined) return false;
  const folders = [...nodeModulesAbove(importer), ...(readEnv("NODE_PATH")?.split(builtin("path").delimiter) ?? [])];
  return !folders.some((folder) => existsSync(join(folder, name)));
}

export function refuseDownload(specifier: string, importer: string, mode: Mode): void {
  if (wouldBeDownloaded(specifier, importer))
    throw loadingError(mode, `Cannot find module '${specifier}' from '${importer}'`);
}

export function nodeModulesAbove(filename: string): string[] {
  const folder = dirname(filename);
  if (folder === filename) return [];
  if (!searchPaths.has(folder)) searchPaths.set(folder, [join(folder, "node_modules"), ...nodeModulesAbove(folder)]);
  return [...searchPaths.get(folder)!];
}

export function resolveOnDisk(specifier: string, importer: string): string | undefined {
  try {
    return resolveOrThrow(specifier, importer);
  } catch {
    return undefined;
  }
}

export function resolveOrThrow(specifier: string, importer: string, options?: { paths?: string[] }): string {
  refuseDownload(
    specifier,
    options?.paths?.[0] === undefined ? importer : join(options.paths[0], "index.js"),
    "require",
  );
  const wasAsking = isAsking;
  isAsking = true;
  try {
    return nativeRequire(importer).resolve(specifier, options);
  } finally {
    isAsking = wasAsking;
  }
}

/** Whether it is we who have called `Module._resolveFilename`, for the runtime's own answer. */
export function isAskingRuntime(): boolean {
  return isAsking;
}

/** Throws if a package is there but does not export a path. The runtime's `import()` would look from the binary. */
export function refuseUnexported(specifier: string, importer: string): void {
  try {
    resolveOrThrow(specifier, importer);
  } catch (error) {
    if (/^ERR_(PACKAGE|INVALID_PACKAGE)_/.test((error as NodeJS.ErrnoException).code ?? "")) throw error;
  }
}

export function resolveForImport(specifier: string, importer: string): string {
  refuseUnexported(specifier, importer);
  const path = resolveOnDisk(specifier, importer);
  if (path === undefined) throw loadingError("import", `Cannot find package '${specifier}' imported from ${importer}`);
  return path;
}
