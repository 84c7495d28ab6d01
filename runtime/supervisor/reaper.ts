// If we are killed, nothing in this process can clean up, and a binary in an endless loop cannot notice. So
// another process holds a pipe from us, and when the pipe closes it ends the groups and removes the folder that we named.
import type { ChildProcess } from "node:child_process";
import { removeFolder } from "../host/folders.ts";
import { join, mkdirSync, process, random, realpathSync } from "../host/originals.ts";
import { systemTempDir } from "../host/platform.ts";
import { startReaper } from "../host/reaper.ts";

const groups = new Set<string>();
let folder: string | undefined;
let reaper: ChildProcess | undefined;

/** This process's temporary folder, which is removed however the process ends. */
export function reapedFolder(): string {
  if (folder !== undefined) return folder;
  // The reaper starts first, so that there is no moment at which a kill would leave the folder behind.
  const made = join(realpathSync(systemTempDir()), `tsgo-${random().toString(36).slice(2, 10)}`);
  reaper = startReaper(made);
  try {
    mkdirSync(made, { mode: 0o700 });
  } catch (error) {
    reaper?.stdin?.write("done\n");
    throw error;
  }
  folder = made;
  process.on("exit", () => {
    if (groups.size > 0) return;
    removeFolder(made);
    reaper?.stdin?.write("done\n");
  });
  return made;
}

/**
 * Has a child's process group ended if we die before `exited` settles. A child that still reads our pipe winds down by
 * itself when that closes, and a signal would cut it short.
 */
export function reapGroup<Result>({ pid, stdin }: ChildProcess, exited: Promise<Result>): Promise<Result> {
  if (pid === undefined) return exited;
  reapedFolder();
  const group = stdin?.writable ? `${pid}!` : String(pid);
  const report = (): void => void reaper?.stdin?.write(`${[...groups].join(" ")}\n`);
  groups.add(group);
  report();
  return exited.finally(() => {
    groups.delete(group);
    report();
  });
}
