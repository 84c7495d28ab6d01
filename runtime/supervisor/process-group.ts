import type { ChildProcess, StdioOptions } from "node:child_process";
import { builtin, clearInterval, Promise, setInterval, writeFileSync } from "../host/originals.ts";
import { alert, apart, hasShell, killSurvivors, killTree, unusedStream } from "../host/processes.ts";
import { stopFileOf, type StopKind, stopSignals } from "../protocol/stopping.ts";
import type { Exit } from "./launcher.ts";

/** After an exit, output that stays silent this long is held open by a process that left the group. */
const quietTime = 100;
const mostQuietChecks = 20;

/** Starts a command in a process group of its own. */
export function spawnGroup(
  command: string[],
  cwd: string,
  stdin: "ignore" | "pipe" = "ignore",
  more: "pipe"[] = [],
  env?: NodeJS.ProcessEnv,
): ChildProcess {
  // One pipe for both streams keeps what is written to stderr in order with the events.
  const joinsStreams = hasShell();
  const [tool, ...args] = joinsStreams ? ["/bin/sh", "-c", 'exec "$@" 2>&1', "tsgo", ...command] : command;
  const unused = unusedStream();
  const stdio: StdioOptions = [stdin === "ignore" ? unused : stdin, "pipe", joinsStreams ? unused : "pipe", ...more];
  const child = builtin("child_process").spawn(tool!, args, { ...apart, cwd, stdio, env });
  // Its exit says all that there is to say of a child that did not read.
  child.stdin?.on("error", () => {});
  if (stdin === "ignore") child.stdin?.end();
  return child;
}

/** Starts a binary, with `input` as all of its stdin. */
export function spawnBinary(command: string[], cwd: string, input: string | undefined): ChildProcess {
  const child = spawnGroup(command, cwd, input === undefined ? "ignore" : "pipe");
  if (input !== undefined) child.stdin?.end(input);
  return child;
}

/** Asks a binary to wind down. */
export function stopBinary(child: ChildProcess, scratch: string, kind: StopKind): void {
  try {
    writeFileSync(stopFileOf(scratch), kind);
  } catch {
    // Where there are signals, one is enough for all but a benchmark.
  }
  // After `child.kill`, Deno reports the signal as the cause of any exit.
  if (isRunning(child)) alert(child.pid!, stopSignals[kind]);
}

function isRunning({ pid, exitCode, signalCode }: ChildProcess): boolean {
  return pid !== undefined && exitCode === null && signalCode === null;
}

export function killGroup(child: ChildProcess): void {
  if (isRunning(child)) killTree(child.pid!, true);
  else if (child.pid !== undefined) killSurvivors(child.pid);
}

/** Waits for a child to end, ends the rest of its group, and reads its output to the end. */
export function groupExit(child: ChildProcess): Promise<Exit> {
  return new Promise((resolve) => {
    let heard = true;
    let checks = 0;
    let timer: NodeJS.Timeout | undefined;
    const end = (exit: Exit): void => {
      clearInterval(timer);
      for (const stream of child.stdio) stream?.destroy();
      resolve(exit);
    };
    const hear = (): void => {
      heard = true;
    };
    for (const stream of [child.stdout, child.stderr]) stream?.on("data", hear);
    child.on("error", (error) => {
      const hasNeverStarted = child.pid === undefined;
      if (hasNeverStarted) end({ code: null, signal: null, lost: error.message });
    });
    child.once("close", (code, signal) => end({ code, signal }));
    child.once("exit", (code, signal) => {
      killSurvivors(child.pid!);
      heard = true;
      timer = setInterval(() => {
        if (!heard || ++checks > mostQuietChecks) end({ code, signal });
        heard = false;
      }, quietTime);
    });
  });
}
