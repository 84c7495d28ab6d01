// How a person's shell can start this very tsgo, for the commands that we print.
import { realpathSync } from "node:fs";
import { delimiter, join } from "node:path";
import { kindAt, readBytes } from "../compiler/disk/files.ts";
import { ancestors, relativePath } from "../compiler/disk/paths.ts";
import { cliPath } from "../compiler/installation.ts";
import { findOnPath, scriptCommand } from "../compiler/tools.ts";

/** Another package has a `tsgo` too. */
const names = ["tsgo", "tsgo-test"];

export function ownCommand(): string[] {
  // A package manager adds these to the PATH for its scripts alone.
  const shellPath = (process.env.PATH ?? "")
    .split(delimiter)
    .filter((folder) => !/node_modules[\\/]\.bin$/.test(folder));
  const global = names.find((name) => leadsToUs(shellPath, name));
  if (global !== undefined) return [global];
  const projectBins = ancestors(shellFolder()).map((folder) => join(folder, "node_modules", ".bin"));
  const local = names.find((name) => leadsToUs(projectBins, name));
  return local !== undefined && findOnPath("npx") ? ["npx", local] : scriptCommand(cliPath);
}

/** A path as that shell would write it. */
export function shellPathOf(path: string): string {
  const way = relativePath(shellFolder(), path);
  return /^\.\.?(\/|$)/.test(way) ? way : `./${way}`;
}

/** A package manager runs a script in its project's folder, wherever the person stands. */
function shellFolder(): string {
  return process.env.INIT_CWD ?? process.cwd();
}

/** Whether the first command of this name is a link to us, or a package manager's script that starts us. */
function leadsToUs(folders: string[], name: string): boolean {
  const command = folders.map((folder) => join(folder, name)).find((path) => kindAt(path) === "file");
  if (command === undefined) return false;
  return (
    realpathSync(command) === cliPath || Boolean(readBytes(command)?.subarray(0, 4096).includes("/tsgo/dist/tsgo.cjs"))
  );
}
