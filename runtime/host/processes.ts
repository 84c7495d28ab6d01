// Starting and ending other processes. Windows has neither process groups nor signals.
import type { SpawnOptions, SpawnSyncReturns } from "node:child_process";
import { builtin, kill, process } from "./originals.ts";
import { isWindows, runtimeName } from "./platform.ts";

const { existsSync } = builtin("fs");

const longestTaskkill = 5000;
/** Windows gives an exception's code as the exit code, and those of errors start here. */
const firstExceptionCode = 0xc0000000;
const crashSignals = ["SIGSEGV", "SIGBUS", "SIGILL", "SIGABRT", "SIGTRAP"];

/**
 * Keeps a child from hearing our terminal's Ctrl-C, and lets `killTree` find all that it starts. On Windows it gets a
 * hidden console: a detached process has none, and each of its children would open a window.
 */
export const apart: SpawnOptions = isWindows ? { windowsHide: true } : { detached: true };

/** Node aborts if it is asked for the title of a console that has none, as the one from `apart` may not. */
export function makeTitleReadable(): void {
  if (isWindows) process.title = runtimeName;
}

export function hasShell(): boolean {
  return !isWindows && existsSync("/bin/sh");
}

/** For a child's stream that is not used. A bare chroot has no null device. */
export function unusedStream(): "ignore" | "pipe" {
  return isWindows || existsSync("/dev/null") ? "ignore" : "pipe";
}

/** What makes this runtime run some CommonJS. */
export function evalArguments(script: string): string[] {
  if (runtimeName === "deno") return ["eval", "--no-config", "--ext=cjs", script];
  return runtimeName === "bun" ? ["--no-install", "-e", script] : ["-e", script];
}

/** Sends a signal that the process can handle. On Windows that is none, as each would end it at once. */
export function alert(pid: number, signal: string): void {
  if (!isWindows) send(pid, signal);
}

/** Ends a running process at once, with all that it has started. */
export function killTree(pid: number, leadsGroup: boolean): void {
  if (!isWindows) return send(leadsGroup ? -pid : pid, "SIGKILL");
  const args = ["/pid", String(pid), "/t", "/f"];
  const { status } = builtin("child_process").spawnSync("taskkill", args, { ...apart, timeout: longestTaskkill });
  // A runtime takes its own children with it.
  if (status !== 0) send(pid, "SIGKILL");
}

/** Ends what is left of a group whose leader has exited. Windows may have given its id to a stranger already. */
export function killSurvivors(leader: number): void {
  if (!isWindows) send(-leader, "SIGKILL");
}

export function hasCrashed({ signal, status }: Pick<SpawnSyncReturns<unknown>, "signal" | "status">): boolean {
  return signal === null ? (status ?? 0) >= firstExceptionCode : crashSignals.includes(signal);
}

function send(pid: number, signal: string): void {
  try {
    kill(pid, signal);
  } catch {
    // It has just ended.
  }
}
