// Finds what the linker could not: computed specifiers and addons.
import { dirname, fileURLToPath, join, pathToFileURL, resolve, URL } from "../host/originals.ts";
import { isWindowsPath } from "../host/paths.ts";
import { assetQuery, type ModuleImage } from "../protocol/image.ts";
import { filesFromDisk, noteDiskUse, noteLateLoad } from "./disk-use.ts";
import { compileLate } from "./late.ts";
import { isRemote, layout, locate } from "./layout.ts";
import { type Mode, resolveOnDisk } from "./native.ts";
import { fileNamedFrom, moduleNamed } from "./registry.ts";
import { noteSought } from "./sought.ts";

const extensions = [".ts", ".tsx", ".mts", ".cts", ".js", ".jsx", ".mjs", ".cjs", ".json"];
const compiledPaths = new Map<string, string | undefined>();

/** The absolute path or URL that a specifier names, unless it names a package. */
export function pathOf(specifier: string, importer: string, mode: Mode): string | undefined {
  if (isWindowsPath(specifier)) return resolve(dirname(importer), specifier);
  if (!/^(\.{1,2}(\/|$)|\/|file:|https?:)/.test(specifier)) return undefined;
  if (mode === "require" && !isRemote(importer)) return resolve(dirname(importer), specifier);
  const url = new URL(specifier, isRemote(importer) ? importer : pathToFileURL(importer));
  return url.protocol === "file:" ? fileURLToPath(url) : url.href;
}

/**
 * Our own copy of a module, if the binary has it or the compiler is at hand to make it. With `isSandboxed`, the runtime
 * would run it among other globals than its importer has.
 */
export function findModule(
  specifier: string,
  importer: string,
  mode: Mode,
  isSandboxed = false,
): ModuleImage | undefined {
  const query = mode === "import" ? (assetQuery.exec(specifier)?.[0] ?? "") : "";
  const file = pathOf(specifier, importer, mode);
  const path = file && file + query;
  const inBinary = path === undefined ? undefined : moduleNamed(path);
  if (inBinary) return inBinary;
  if (!layout.checkout) return findInShipped(specifier, importer, path);
  noteDiskUse("a computed import");
  noteLateLoad(importer, specifier, mode);
  const resolved = resolveOnDisk(path ?? specifier, importer);
  if (resolved !== undefined) filesFromDisk.add(resolved);
  const known = resolved === undefined ? undefined : moduleNamed(resolved);
  if (known && (path !== undefined || mode === "require")) return known;
  // The runtime can load a dependency's JavaScript by itself, and faster.
  const isDependency = !isSandboxed && /node_modules[\\/].*\.c?js$/.test(resolved ?? "");
  const isPlain = isDependency || /\.(json|node)$/.test(resolved ?? "");
  const isMissedByDependency = resolved === undefined && importer.includes("node_modules");
  if (mode === "require" && (isPlain || (isMissedByDependency && !isSandboxed))) return undefined;
  const key = `${mode}\0${importer}\0${path ?? specifier}`;
  // A test may write a module that was missing before, but hardly one that a dependency looks for.
  const isKnown = isMissedByDependency ? compiledPaths.has(key) : compiledPaths.get(key);
  if (!isKnown) compiledPaths.set(key, compileLate(path ?? specifier, importer, mode)?.path);
  const compiled = compiledPaths.get(key);
  return compiled === undefined ? undefined : moduleNamed(locate(compiled));
}

function findInShipped(specifier: string, importer: string, path: string | undefined): ModuleImage | undefined {
  const named = fileNamedFrom(importer, specifier);
  if (named !== undefined) return moduleNamed(named);
  const guessed = path === undefined ? undefined : guessInBinary(path);
  if (path !== undefined && !guessed) noteSought("look", path);
  return guessed;
}

function guessInBinary(path: string): ModuleImage | undefined {
  const candidates = [
    path.replace(/\.([cm]?)js(x?)$/, ".$1ts$2"),
    ...extensions.map((extension) => path + extension),
    ...extensions.map((extension) => join(path, `index${extension}`)),
  ];
  return candidates.map(moduleNamed).find(Boolean);
}
