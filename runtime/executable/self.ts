// How an executable tells being started as a runtime from being started by a person. If it took a test's child process
// for a person, it would run the tests again, without end.
import { builtin, dirname, process, resolve, sep } from "../host/originals.ts";
import { findCommand } from "../host/programs.ts";

const { basename } = builtin("path");

/** The same path in a spelling that nobody types. It reaches a child as its `argv0`, whatever the environment. */
const detour = `${sep}.${sep}.${sep}.${sep}`;
/** For a path that has been normalised, and for a worker thread, which has an `execPath` of its own. */
const variable = "TSGO_EXECUTABLE";

/** Without /proc, a runtime knows only the name that it was started by. */
export const executablePath: string = resolve(
  process.execPath.includes(sep) ? process.execPath : (findCommand(process.execPath) ?? process.execPath),
);

export function isAskedForRuntime(): boolean {
  return process.argv0.includes(detour) || process.env[variable] === executablePath;
}

/** From here on, starting `process.execPath` starts a runtime. */
export function offerRuntime(): void {
  process.env[variable] = executablePath;
  process.execPath = dirname(executablePath) + detour + basename(executablePath);
}
