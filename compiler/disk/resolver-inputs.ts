// The native resolver does not say where it has looked. So we observe each place where it can have.
import { dirname, isAbsolute, join, resolve } from "node:path";
import { lazy, memoize } from "../util/memoize.ts";
import { Files, kindAt, walkFiles } from "./files.ts";
import { hasObserved, isObserving, noteUnobserved } from "./observations.ts";
import { isWithin } from "./paths.ts";

/** A process observes one build at most, so each place is looked at once. */
const files = lazy(() => new Files());

/** `found` is its answer for a specifier in a folder, if it had one. */
export function observeResolution(folder: string, specifier: string, found: string | undefined): void {
  if (!isObserving()) return;
  const scope = scopeOf(folder);
  if (specifier.startsWith(".") || isAbsolute(specifier)) return observePath(resolve(folder, specifier));
  const name = /^(@[^/]+\/)?[^/]*/.exec(specifier)![0];
  for (const holder of holdersAbove(folder)) {
    const root = packageAt(join(holder, name));
    if (root === undefined) continue;
    observePath(root + specifier.slice(name.length));
    if (observeInPackage(root, found)) return;
  }
  // A package's own name, or one of its `imports`. The latter may lead into another package.
  const isAddressed = scope !== undefined && (name.startsWith("#") || found !== undefined);
  if (isAddressed && !observeInPackage(files().realFolder(scope), found) && found !== undefined) noteUnobserved();
}

/** The folder of the nearest package.json. */
const scopeOf = memoize((folder): string | undefined => {
  if (observeManifest(folder)) return folder;
  return dirname(folder) === folder ? undefined : scopeOf(dirname(folder));
});

const holdersAbove = memoize((folder): string[] => {
  const outer = dirname(folder) === folder ? [] : holdersAbove(dirname(folder));
  return files().has(folder, "node_modules") ? [join(folder, "node_modules"), ...outer] : outer;
});

/** Its real folder, if it is installed there. */
const packageAt = memoize((path): string | undefined => {
  observeFolder(dirname(path));
  return kindAt(path) === "folder" ? files().realFolder(path) : undefined;
});

/** As a file with any extension, and as a folder. */
const observePath = memoize((path): void => {
  observeFolder(dirname(path));
  if (kindAt(path) === "folder") observeFolder(path);
});

/** Says whether the answer is in it. Where it is not, any file of the package might have been. */
function observeInPackage(root: string, found: string | undefined): boolean {
  const isInside = found !== undefined && isWithin(root, found);
  if (!isInside) observeTree(root);
  else for (let folder = dirname(found); folder.length > root.length; folder = dirname(folder)) observeFolder(folder);
  observeFolder(root);
  return isInside;
}

const observeTree = memoize((root): void => {
  walkFiles(files(), root, (_, name) => name !== "node_modules" && !name.startsWith("."));
});

const observeFolder = memoize((folder): void => {
  if (!hasObserved("listing", folder)) files().list(folder);
  files().realFolder(folder);
  observeManifest(folder);
});

const manifests = new Map<string, boolean>();

/** Says whether there is one. A `main` that is missing is passed over, until it is built. */
function observeManifest(folder: string): boolean {
  if (manifests.has(folder)) return manifests.get(folder)!;
  const isThere = files().has(folder, "package.json");
  manifests.set(folder, isThere);
  const main = isThere ? mainOf(join(folder, "package.json")) : undefined;
  if (typeof main === "string") observePath(resolve(folder, main));
  return isThere;
}

function mainOf(manifest: string): unknown {
  try {
    return JSON.parse(files().text(manifest)!).main;
  } catch {
    return undefined;
  }
}
