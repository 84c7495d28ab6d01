// One Node process is started ahead of its unit, so that the run need not wait for it.
import type { ChildProcess } from "node:child_process";
import { builtPath } from "../../compiler/installation.ts";
import { type Assignment, starterName } from "../../runtime/protocol/assignment.ts";
import { spawnBinary, spawnGroup } from "../../runtime/supervisor/process-group.ts";

const starter = [process.execPath, builtPath(starterName)];
let spare: ChildProcess | undefined;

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

/** Like `spawnBinary`, but uses the spare if it was started with the right command. */
export function spawnOrAssign(command: string[], cwd: string, input: string | undefined): ChildProcess {
  const child = spare;
  const isRightCommand = starter.every((word, index) => command[index] === word);
  if (!child || !isRightCommand || input !== undefined) return spawnBinary(command, cwd, input);
  spare = undefined;
  child.stdin!.end(JSON.stringify({ cwd, args: command.slice(starter.length) } satisfies Assignment));
  return child;
}
