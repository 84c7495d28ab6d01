// A process that outlives us. It reads lines of process ids, each of which replaces the one before. When its stdin
// closes, it ends those processes and removes a folder, unless the last line was `done`. A `!` after an id marks one
// that is not to be signalled, only waited for.
import type { ChildProcess } from "node:child_process";
import { builtin, process } from "./originals.ts";
import { evalArguments, hasShell, unusedStream } from "./processes.ts";

const shellScript = `
trap '' INT HUP TERM
PATH=/usr/bin:/bin:$PATH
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

/** The same where there is no shell, at the price of a whole runtime. */
const runtimeScript = `
const isWindows = process.platform === "win32";
const send = (pid, signal) => { try { process.kill(pid, signal); return true; } catch { return false; } };
let lines = [""];
process.stdin.on("data", (text) => { lines = (lines.join("\\n") + text).split("\\n").slice(-2); });
process.stdin.on("end", async () => {
  if (lines[0] === "done") return;
  const words = lines[0].split(" ").filter(Boolean);
  const all = words.map((word) => parseInt(word));
  if (!isWindows) for (const word of words) if (!word.endsWith("!")) send(Number(word), "SIGTERM");
  let alive = all;
  for (let tick = 0; tick < 50 && alive.length > 0; tick++) {
    await new Promise((resolve) => setTimeout(resolve, 200));
    alive = alive.filter((pid) => send(pid, 0));
  }
  for (const pid of isWindows ? alive : all) send(isWindows ? pid : -pid, "SIGKILL");
  require("node:fs").rmSync(process.env.TSGO_REAPED, { recursive: true, force: true, maxRetries: 10 });
});
`;

export function startReaper(folder: string): ChildProcess {
  const [tool, ...args] = hasShell()
    ? ["/bin/sh", "-c", shellScript, "tsgo-reaper", folder]
    : [process.execPath, ...evalArguments(runtimeScript)];
  const unused = unusedStream();
  // Only a detached child survives us on Windows. The user's preloads and debuggers are not for this one.
  const reaper = builtin("child_process").spawn(tool, args, {
    stdio: ["pipe", unused, unused],
    detached: true,
    windowsHide: true,
    cwd: "/",
    env: { ...process.env, NODE_OPTIONS: "", TSGO_REAPED: folder },
  });
  for (const emitter of [reaper, reaper.stdin]) emitter?.on("error", () => {});
  for (const stream of [reaper.stdout, reaper.stderr]) stream?.destroy();
  reaper.unref();
  (reaper.stdin as { unref?(): void } | null)?.unref?.();
  return reaper;
}
