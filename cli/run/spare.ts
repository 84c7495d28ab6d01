// One Node process is started ahead of its unit, so that the run need not wait for it.
import type { ChildProcess } from "node:child_process";
import { builtPath } from "../../compiler/installation.ts";
import { spawnBinary, spawnGroup } from "../../runtime/supervisor/process-group.ts";
import type { Assignment } from "./assignment.ts";
import type { RunOptions } from "./run-options.ts";

const starter = [process.execPath, builtPath("start-binary.cjs")];
let spare: ChildProcess | undefined;

/** A preload would run in the spare before that has its folder, or for nothing. */
export function mayUseSpare({ isRemote, runtime, runtimeArgs, debugging }: RunOptions): boolean {
  const isOwnRuntime = runtime === undefined || runtime.path === process.execPath;
  return isOwnRuntime && !isRemote && runtimeArgs.length === 0 && !debugging && !process.env.NODE_OPTIONS;
}

/** It ends by itself if our pipe closes before it has an assignment. */
export function prepareSpare(): void {
  if (spare || process.versions.deno || process.versions.bun) return;
  const child = spawnGroup(starter, process.cwd(), "pipe");
  spare = child;
  const forget = (): void => {
    if (spare === child) spare = undefined;
  };
  child.once("exit", forget).once("error", forget);
}

/** Like `spawnBinary`, but uses the spare if it is the right program. */
export function spawnOrAssign(command: string[], cwd: string, input: string | undefined): ChildProcess {
  const child = spare;
  const isRightProgram = starter.every((word, index) => command[index] === word);
  if (!child || !isRightProgram || input !== undefined) return spawnBinary(command, cwd, input);
  spare = undefined;
  child.stdin!.end(JSON.stringify({ cwd, args: command.slice(starter.length) } satisfies Assignment));
  return child;
}
