// How an executable tells being started as a runtime from being started by a person. If it took a test's child process
// for a person, it would run the tests again, without end.
import { executableVariable } from "../host/container.ts";
import { builtin, dirname, process, resolve, sep } from "../host/originals.ts";
import { findCommand } from "../host/tools.ts";

const { basename } = builtin("path");

/** The same path in a spelling that nobody types. It reaches a child as its `argv0`, whatever the environment. */
const detour = `${sep}.${sep}.${sep}.${sep}`;

/** Without /proc, a runtime knows only the name that it was started by. */
export const executablePath: string = resolve(
  process.execPath.includes(sep) ? process.execPath : (findCommand(process.execPath) ?? process.execPath),
);

export function isAskedForRuntime(): boolean {
  // The variable serves a path that has been normalised, and a worker thread, which has an `execPath` of its own.
  return process.argv0.includes(detour) || process.env[executableVariable] === executablePath;
}

/** From here on, starting `process.execPath` starts a runtime. */
export function offerRuntime(): void {
  process.env[executableVariable] = executablePath;
  process.execPath = dirname(executablePath) + detour + basename(executablePath);
}
