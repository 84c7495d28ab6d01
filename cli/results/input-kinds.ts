// What a test has used, as the inputs of a fingerprint. Tests change the disk, so each look is a fresh one.
import { lstatSync, readdirSync, readFileSync, readlinkSync, realpathSync, type Stats, statSync } from "node:fs";
import { dirname, sep } from "node:path";
import type { Input, InputKind, PathTest } from "../../compiler/cache/fingerprint.ts";
import { shellVariables, variableKinds, variablesMatching } from "../../compiler/cache/input-kinds.ts";
import { unobservedKindAt, listFolder } from "../../compiler/disk/files.ts";
import { ancestors } from "../../compiler/disk/paths.ts";
import { hashOf } from "../../compiler/util/hash.ts";
import type { FileUse, Inputs } from "../../runtime/protocol/messages.ts";

const largestFile = 256 * 2 ** 20;
const deepestTree = 40;

/** In ms. Some file systems keep times in steps of two seconds. */
const settlingTime = 2000;

class Unhashable extends Error {}

export const testInputKinds = {
  ...variableKinds,
  read: pathKind("read"),
  tree: pathKind("tree"),
  stat: pathKind("stat"),
  exists: pathKind("exists"),
};

export function listInputs({ env, wholeEnv, files }: Inputs): Input<keyof typeof testInputKinds>[] {
  const named = env.filter((name) => !wholeEnv || !shellVariables.has(name));
  const variables = named.map((name): Input<"variable"> => ["variable", name]);
  return [...(wholeEnv ? variablesMatching("*") : []), ...variables, ...files];
}

function pathKind(use: FileUse): InputKind {
  return {
    hashOf(path) {
      try {
        return hashOf(JSON.stringify([describePath(use, path, 0)]));
      } catch (error) {
        if (error instanceof Unhashable) return undefined;
        throw error;
      }
    },
    hasChanged: (path, isChanged) => hasPathChanged(use, path, isChanged),
  };
}

function describePath(use: FileUse, path: string, depth: number): unknown {
  if (/^\/(proc|sys|dev)\//.test(path) || depth > deepestTree) throw new Unhashable();
  try {
    const link = lstatSync(path);
    const target = link.isSymbolicLink() ? readlinkSync(path) : undefined;
    const stats = target === undefined ? link : statSync(path, { throwIfNoEntry: false });
    return stats ? [target, realpathSync.native(path), stats.mode, describeContent(use, path, stats, depth)] : [target];
  } catch (error) {
    if (error instanceof Unhashable) throw error;
    return (error as NodeJS.ErrnoException).code;
  }
}

function describeContent(use: FileUse, path: string, stats: Stats, depth: number): unknown {
  if (use === "exists") return undefined;
  if (use === "stat") return [stats.size, stats.mtimeMs, stats.nlink, stats.uid, stats.gid];
  if (stats.isFile() && stats.size <= largestFile) return contentHash(path, stats);
  if (!stats.isDirectory()) throw new Unhashable();
  const entries = readdirSync(path, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  return entries.map((entry) => [
    entry.name,
    use === "tree"
      ? describePath(use, path + sep + entry.name, depth + 1)
      : [entry.isDirectory(), entry.isSymbolicLink()],
  ]);
}

/** Hundreds of results may depend on one large file, such as a bundle of certificates. */
const hashes = new Map<string, { stamp: string; hash: string }>();

function contentHash(path: string, { ino, size, ctimeMs }: Stats): string {
  const stamp = [ino, size, ctimeMs].join();
  const known = hashes.get(path);
  if (known?.stamp === stamp) return known.hash;
  // The times of a file that has only just changed may not show the next change.
  const isSettled = ctimeMs < Date.now() - settlingTime;
  const hash = hashOf(readFileSync(path));
  if (isSettled) hashes.set(path, { stamp, hash });
  return hash;
}

function hasPathChanged(use: FileUse, path: string, isChanged: PathTest): boolean {
  const kind = unobservedKindAt(path);
  // It may have been there while the test ran. Removing it would have changed its folder.
  if (kind === undefined) return isChanged(path) || isChanged(nearestExisting(dirname(path)));
  // A folder's time changes with its entries, which say nothing of whether it exists.
  if (kind === "folder" && use === "exists") return false;
  const entries = kind === "folder" && use === "tree" ? listFolder(path) : [];
  return isChanged(path) || entries.some(({ name }) => hasPathChanged(use, path + sep + name, isChanged));
}

function nearestExisting(path: string): string {
  return ancestors(path).find((above) => unobservedKindAt(above) !== undefined) ?? path;
}
