// Finds what the linker could not: computed specifiers and addons.
import {
  builtin,
  Date,
  dirname,
  Error,
  fileURLToPath,
  join,
  parseJson,
  pathToFileURL,
  resolve,
  URL,
  wallClock,
} from "../host/originals.ts";
import { readEnv, runtimeName } from "../host/platform.ts";
import { assetQuery, type ModuleImage } from "../protocol/image.ts";
import { filesFromDisk, noteDiskUse } from "./disk-use.ts";
import { loadingError } from "./errors.ts";
import { isRemote, layout, locate } from "./layout.ts";
import { isCode, moduleNamed, registerLateModules } from "./registry.ts";

export type Mode = "import" | "require";

const { existsSync, statSync } = builtin("fs");
const extensions = [".ts", ".tsx", ".mts", ".cts", ".js", ".jsx", ".mjs", ".cjs", ".json"];
const compiledPaths = new Map<string, string | undefined>();

const compiledAt = new WeakMap<ModuleImage, number>();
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

/** The absolute path or URL that a specifier names, unless it names a package. */
export function pathOf(specifier: string, importer: string, mode: Mode): string | undefined {
  if (!/^(\.{1,2}(\/|$)|\/|file:|https?:|[A-Za-z]:\\)/.test(specifier)) return undefined;
  if (mode === "require" && !isRemote(importer)) return resolve(dirname(importer), specifier);
  const url = new URL(specifier, isRemote(importer) ? importer : pathToFileURL(importer));
  return url.protocol === "file:" ? fileURLToPath(url) : url.href;
}

/** Our own copy of a module, if the binary has it or the compiler is at hand to make it. */
export function findModule(specifier: string, importer: string, mode: Mode): ModuleImage | undefined {
  const query = mode === "import" ? (assetQuery.exec(specifier)?.[0] ?? "") : "";
  const file = pathOf(specifier, importer, mode);
  const path = file && file + query;
  const inBinary = path === undefined ? undefined : moduleNamed(path);
  if (inBinary) return inBinary;
  if (!layout.checkout) return path === undefined ? undefined : guessInBinary(path);
  noteDiskUse("a computed import");
  const resolved = resolveOnDisk(path ?? specifier, importer);
  if (resolved !== undefined) filesFromDisk.add(resolved);
  const known = resolved === undefined ? undefined : moduleNamed(resolved);
  if (known && (path !== undefined || mode === "require")) return known;
  // The runtime can load a dependency's JavaScript by itself, and faster.
  const isPlain = resolved !== undefined && /node_modules[\\/].*\.c?js$|\.(json|node)$/.test(resolved);
  const isMissedByDependency = resolved === undefined && importer.includes("node_modules");
  if (mode === "require" && (isPlain || isMissedByDependency)) return undefined;
  const key = `${mode}\0${importer}\0${path ?? specifier}`;
  if (!compiledPaths.get(key)) compiledPaths.set(key, compile(path ?? specifier, importer, mode)?.path);
  const compiled = compiledPaths.get(key);
  return compiled === undefined ? undefined : moduleNamed(locate(compiled));
}

function guessInBinary(path: string): ModuleImage | undefined {
  const candidates = [
    path.replace(/\.([cm]?)js(x?)$/, ".$1ts$2"),
    ...extensions.map((extension) => path + extension),
    ...extensions.map((extension) => join(path, `index${extension}`)),
  ];
  return candidates.map(moduleNamed).find(Boolean);
}

/** Bun downloads a package that it cannot find, and runs it. So it is asked only for those that are there. */
export function wouldBeDownloaded(specifier: string, importer: string): boolean {
  const name = runtimeName === "bun" ? /^(?![\w+.-]+:)(?:@[^/]+\/)?[^./#][^/]*/.exec(specifier)?.[0] : undefined;
  if (name === undefined) return false;
  const folders = [...nodeModulesAbove(importer), ...(readEnv("NODE_PATH")?.split(":") ?? [])];
  return !folders.some((folder) => existsSync(join(folder, name)));
}

export function refuseDownload(specifier: string, importer: string, mode: Mode): void {
  if (wouldBeDownloaded(specifier, importer))
    throw loadingError(mode, `Cannot find module '${specifier}' from '${importer}'`);
}

export function nodeModulesAbove(filename: string): string[] {
  const folder = dirname(filename);
  return folder === filename ? [] : [join(folder, "node_modules"), ...nodeModulesAbove(folder)];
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

/**
 * A module as its file now has it, or nothing if that is gone. One that came with the binary is looked at only when it
 * is loaded again.
 */
export function currentImage(image: ModuleImage, isAgain: boolean): ModuleImage | undefined {
  const filename = locate(image.path);
  const mayBeOutdated = layout.checkout && isCode(image) && !isRemote(filename) && (isAgain || compiledAt.has(image));
  if (!mayBeOutdated) return image;
  const changedAt = changeTime(filename);
  if (changedAt !== undefined && changedAt <= (compiledAt.get(image) ?? wallClock(0))) return image;
  noteDiskUse("a module that has changed");
  return compile(filename, filename, "import", image);
}

function changeTime(filename: string): number | undefined {
  try {
    return Math.floor(statSync(filename).ctimeMs);
  } catch {
    return undefined;
  }
}

function compile(specifier: string, importer: string, mode: Mode, outdated?: ModuleImage): ModuleImage | undefined {
  const startedAt = Date.now();
  const [command, ...args] = layout.checkout!.compiler;
  const { stdout, stderr, status } = builtin("child_process").spawnSync(
    command!,
    [...args, mode, importer, specifier],
    {
      cwd: layout.root,
      encoding: "utf8",
      maxBuffer: 2 ** 29,
    },
  );
  if (status !== 0) throw new Error(`Cannot compile "${specifier}": ${stderr}`);
  const images = parseJson(stdout) as ModuleImage[];
  for (const image of images) compiledAt.set(image, startedAt);
  const modules = registerLateModules(images, outdated);
  for (const { path } of modules) filesFromDisk.add(locate(path));
  return modules[0];
}
