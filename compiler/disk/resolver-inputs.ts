// The native resolver does not say where it has looked. So we observe each place where it can have.
import { dirname, isAbsolute, join, resolve } from "node:path";
import { Files, kindAt, realPathOf, walkFiles } from "./files.ts";
import { hasObserved, isObserving, noteUnobserved } from "./observations.ts";
import { ancestors, isWithin } from "./paths.ts";

let files: Files | undefined;

/** `found` is its answer for a specifier in a folder, if it had one. */
export function observeResolution(folder: string, specifier: string, found: string | undefined): void {
  if (!isObserving()) return;
  files ??= new Files();
  const scope = ancestors(folder).find((ancestor) => files!.has(ancestor, "package.json"));
  if (scope !== undefined) observeManifest(scope);
  if (specifier.startsWith(".") || isAbsolute(specifier)) return observePath(resolve(folder, specifier), found);
  const name = /^(@[^/]+\/)?[^/]*/.exec(specifier)![0];
  const holders = ancestors(folder).filter((ancestor) => files!.has(ancestor, "node_modules"));
  for (const holder of holders) {
    const installed = join(holder, "node_modules", name);
    observeFolder(dirname(installed));
    if (kindAt(installed) !== "folder") continue;
    const root = realPathOf(installed);
    observePath(join(root, specifier.slice(name.length)), undefined);
    if (observeInPackage(root, found)) return;
  }
  // A package's own name, or one of its `imports`. The latter may lead into another package.
  const isAddressed = scope !== undefined && (name.startsWith("#") || found !== undefined);
  if (isAddressed && !observeInPackage(realPathOf(scope), found) && found !== undefined) noteUnobserved();
}

/** As a file with any extension, and as a folder. */
function observePath(path: string, found: string | undefined): void {
  observeFolder(dirname(path));
  observeFolder(path);
  if (found !== undefined) realPathOf(found);
}

/** Says whether the answer is in it. Where it is not, any file of the package might have been. */
function observeInPackage(root: string, found: string | undefined): boolean {
  observeFolder(root);
  if (found === undefined || !isWithin(root, found)) {
    walkFiles(files!, root, (_, name) => name !== "node_modules" && !name.startsWith("."));
    return false;
  }
  for (const folder of ancestors(dirname(found))) if (isWithin(root, folder)) observeFolder(folder);
  return true;
}

function observeFolder(folder: string): void {
  if (!hasObserved("listing", folder)) files!.list(folder);
  if (files!.has(folder, "package.json")) observeManifest(folder);
}

const manifests = new Set<string>();

/** A `main` that is missing is passed over, until it is built. */
function observeManifest(folder: string): void {
  if (manifests.has(folder)) return;
  manifests.add(folder);
  try {
    const { main } = JSON.parse(files!.text(join(folder, "package.json"))!);
    if (typeof main === "string") observePath(resolve(folder, main), undefined);
  } catch {
    // The resolver cannot read it either.
  }
}
