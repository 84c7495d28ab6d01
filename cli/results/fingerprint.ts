import { lstatSync, readdirSync, readFileSync, readlinkSync, realpathSync, type Stats, statSync } from "node:fs";
import { dirname, sep } from "node:path";
import { clockGrain } from "../../compiler/disk/files.ts";
import { hashOf } from "../../compiler/util/hash.ts";
import type { FileUse, Inputs } from "../../runtime/protocol/messages.ts";

/** Variables that a shell changes by itself between two commands. */
const shellVariables = new Set(["_", "OLDPWD"]);
const largestFile = 256 * 2 ** 20;

/** In ms. Some file systems keep times in steps of two seconds. */
const settlingTime = 2000;

class Unknowable extends Error {}

/**
 * Sums up the present state of what a run used. Gives nothing if that cannot be known, or if any of it has
 * changed since `unchangedSince`, when the run may have seen something else.
 */
export function fingerprintInputs({ env, wholeEnv, files }: Inputs, unchangedSince = Infinity): string | undefined {
  const names = wholeEnv
    ? Object.keys(process.env)
        .filter((name) => !shellVariables.has(name))
        .sort()
    : [];
  const variables = [...names, ...env.filter((name) => !wholeEnv || !shellVariables.has(name))].map((name) => [
    name,
    process.env[name],
  ]);
  try {
    return hashOf(
      JSON.stringify([variables, files.map(([use, path]) => describePath(use, path, unchangedSince - clockGrain))]),
    );
  } catch (error) {
    if (error instanceof Unknowable) return undefined;
    throw error;
  }
}

function describePath(use: FileUse, path: string, unchangedSince: number, depth = 0): unknown {
  if (/^\/(proc|sys|dev)\//.test(path) || depth > 40) throw new Unknowable();
  try {
    const link = lstatSync(path);
    const target = link.isSymbolicLink() ? readlinkSync(path) : undefined;
    const stats = target === undefined ? link : statSync(path, { throwIfNoEntry: false });
    const isFolderInPassing = stats?.isDirectory() && use === "exists";
    if (!isFolderInPassing && Math.max(link.ctimeMs, stats?.ctimeMs ?? 0) >= unchangedSince) throw new Unknowable();
    return stats
      ? [target, realpathSync.native(path), stats.mode, describeContent(use, path, stats, unchangedSince, depth)]
      : [target];
  } catch (error) {
    if (error instanceof Unknowable) throw error;
    // It may have been there while the test ran.
    if (unchangedSince !== Infinity && wasEmptiedSince(dirname(path), unchangedSince)) throw new Unknowable();
    return (error as NodeJS.ErrnoException).code;
  }
}

function describeContent(use: FileUse, path: string, stats: Stats, unchangedSince: number, depth: number): unknown {
  if (use === "exists") return undefined;
  if (use === "stat") return [stats.size, stats.mtimeMs, stats.nlink, stats.uid, stats.gid];
  if (stats.isFile() && stats.size <= largestFile) return contentHash(path, stats);
  if (!stats.isDirectory()) throw new Unknowable();
  const entries = readdirSync(path, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  return entries.map((entry) => [
    entry.name,
    use === "tree"
      ? describePath(use, path + sep + entry.name, unchangedSince, depth + 1)
      : [entry.isDirectory(), entry.isSymbolicLink()],
  ]);
}

/** Hundreds of results may rest on one large file, such as a bundle of certificates. */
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

function wasEmptiedSince(folder: string, time: number): boolean {
  try {
    return statSync(folder).ctimeMs >= time;
  } catch {
    return dirname(folder) !== folder && wasEmptiedSince(dirname(folder), time);
  }
}
