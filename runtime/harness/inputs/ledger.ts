// What a run has used besides its binary, for the result cache.
import { Buffer, fileURLToPath, resolve, sep, URL } from "../../host/originals.ts";
import { scratchFolderIfAny } from "../../host/scratch.ts";
import { firstDiskUse } from "../../loader/disk-use.ts";
import type { FileUse, Inputs } from "../../protocol/messages.ts";

const env = new Set<string>();
const files = new Map<string, [FileUse, string]>();
/** The starts of the names of folders that the run made for itself. */
const privatePrefixes: string[] = [];
const mostFiles = 20_000;
let wholeEnv = false;
let untracked: string | undefined;

export function noteUntracked(what: string): void {
  untracked ??= what;
}

export function noteEnv(name: string | undefined): void {
  if (name === undefined) wholeEnv = true;
  else env.add(name);
}

export function notePrivateFolder(folder: unknown): void {
  const path = absolutePath(folder);
  if (path !== undefined) privatePrefixes.push(path);
}

/** Notes a use of a path. A change outside the run's own folders is a side effect that a replay would not have. */
export function noteFile(use: FileUse | "change", target: unknown): void {
  const path = absolutePath(target);
  if (path === undefined || path === "/dev/null") return;
  const isInside = (folder: string | undefined): boolean =>
    folder !== undefined && (path + sep).startsWith(folder + sep);
  if (isInside(scratchFolderIfAny()) || privatePrefixes.some(isInside)) return;
  if (use === "change" || files.size >= mostFiles) noteUntracked(`the file ${path}`);
  else files.set(`${use} ${path}`, [use, path]);
}

/** A descriptor or a handle has none: its path was noted when it was opened. */
function absolutePath(target: unknown): string | undefined {
  try {
    if (target instanceof URL) return fileURLToPath(target);
    return typeof target === "string" || target instanceof Uint8Array
      ? resolve(Buffer.from(target).toString())
      : undefined;
  } catch {
    noteUntracked("a path that cannot be read");
    return undefined;
  }
}

export function collectedInputs(): Inputs {
  return { env: [...env], wholeEnv, files: [...files.values()], untracked: untracked ?? firstDiskUse() };
}
