// If we are killed, nothing in this process can clean up, and a binary in an endless loop cannot notice. So a
// shell holds a pipe from us, and when the pipe closes it ends the groups and removes the folder that we named.
import type { ChildProcess } from "node:child_process";
import { makeTempFolder, removeFolder } from "../host/folders.ts";
import { builtin, process } from "../host/originals.ts";
import { isWindows } from "../host/platform.ts";

const script = `
trap '' INT HUP TERM
groups=
while read -r line; do
  [ "$line" = done ] && exit
  groups=$line
done
for group in $groups; do [ "\${group%!}" = "$group" ] && kill -TERM "$group"; done
groups=$(echo "$groups" | tr -d !)
for tick in $(seq 50); do
  alive=
  for group in $groups; do kill -0 "$group" && alive=1; done
  [ -z "$alive" ] && break
  sleep 0.2
done
for group in $groups; do kill -KILL "-$group"; done
chmod -R u+rwx "$1"
rm -rf "$1"
`;

/** A `!` marks one that is not to be signalled, only waited for. */
const groups = new Set<string>();
let folder: string | undefined;
let reaper: ChildProcess | undefined;

/** This process's temporary folder, which is removed however the process ends. */
export function reapedFolder(): string {
  if (folder !== undefined) return folder;
  const made = makeTempFolder();
  folder = made;
  if (!isWindows) {
    reaper = builtin("child_process").spawn("/bin/sh", ["-c", script, "tsgo-reaper", made], {
      stdio: ["pipe", "ignore", "ignore"],
      detached: true,
      cwd: "/",
    });
    for (const emitter of [reaper, reaper.stdin]) emitter?.on("error", () => {});
    reaper.unref();
    (reaper.stdin as { unref?(): void } | null)?.unref?.();
  }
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
