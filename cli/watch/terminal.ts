// The terminal that --watch reads keys from. It gets its modes back however we end.
import { spawn, spawnSync } from "node:child_process";
import { isatty } from "node:tty";
import { isWindows } from "../../runtime/host/platform.ts";

const controlC = "\x03";
const controlZ = "\x1a";

/** If we are killed, this hears our pipe close. A shell may have set its own modes by then, which it leaves alone. */
const restorer = `read -r line || { stty -a <&3 | grep -q -e -isig && stty "$1" <&3; }`;

export function hasTerminal(): boolean {
  return isatty(0) && isatty(1) && process.env.TERM !== "dumb";
}

/** A key that sends several characters, such as an arrow, is passed over. */
export function readKeys(onKey: (key: string) => void): void {
  const { stdin } = process;
  if (!isWindows) restoreIfKilled();
  stdin.setRawMode(true);
  process.on("exit", () => stdin.setRawMode(false));
  process.on("SIGCONT", () => stdin.setRawMode(true));
  // A terminal that has gone sends SIGHUP too.
  stdin.on("error", () => {});
  stdin.setEncoding("utf8").on("data", (text: string) => {
    for (const key of text.replace(/\x1b[[O][\d;]*./g, "")) {
      if (key === controlC) signalJob("SIGINT");
      else if (key === controlZ && !isWindows) suspend();
      else onKey(key);
    }
  });
}

/** In raw mode, the terminal leaves that to us. */
function signalJob(signal: NodeJS.Signals): void {
  if (isWindows) process.emit(signal, signal);
  else process.kill(0, signal);
}

function suspend(): void {
  process.stdin.setRawMode(false);
  signalJob("SIGTSTP");
}

function restoreIfKilled(): void {
  const modes = spawnSync("stty", ["-g"], { stdio: [0, "pipe", "ignore"], encoding: "utf8" }).stdout?.trim();
  if (!modes) return;
  const shell = spawn("/bin/sh", ["-c", restorer, "tsgo-terminal", modes], {
    stdio: ["pipe", "ignore", "ignore", 0],
    detached: true,
    cwd: "/",
  });
  for (const emitter of [shell, shell.stdin!]) emitter.on("error", () => {});
  process.on("exit", () => shell.stdin!.write("done\n"));
}
