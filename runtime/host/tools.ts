// Finding a tool that can be started without a shell.
import { builtin, dirname, join, process } from "./originals.ts";
import { isWindows } from "./platform.ts";

const { accessSync, constants, readFileSync, statSync } = builtin("fs");
const { basename, delimiter } = builtin("path");

export function pathFolders(): string[] {
  return (process.env.PATH ?? "").split(delimiter).filter(Boolean);
}

/** The first file that a shell would run for this name. */
export function findCommand(name: string, folders: string[] = pathFolders()): string | undefined {
  return folders.flatMap((folder) => spellingsOf(join(folder, name))).find(isExecutable);
}

/** As `findCommand`, but looks through a package manager's shim. A batch file is given only if that fails. */
export function findTool(name: string, folders?: string[]): string | undefined {
  const command = /[\\/]/.test(name) ? spellingsOf(name).find(isExecutable) : findCommand(name, folders);
  return command !== undefined && isBatchFile(command) ? (toolBehind(command) ?? command) : command;
}

/** The command that starts a tool that may be a batch file. Its arguments must then be plain words. */
export function toolCommand(name: string): string[] | undefined {
  const path = findTool(name);
  if (path === undefined) return undefined;
  return isBatchFile(path) ? [process.env.ComSpec ?? "cmd.exe", "/d", "/c", name] : [path];
}

/** Only cmd can run one, and it would read our arguments as its own language. */
export function isBatchFile(path: string): boolean {
  return isWindows && /\.(cmd|bat)$/i.test(path);
}

/** On Windows, a file with no extension is a script for Git Bash. */
function spellingsOf(path: string): string[] {
  if (!isWindows || /\.(exe|com|cmd|bat)$/i.test(path)) return [path];
  return [".exe", ".com", ".cmd", ".bat"].map((extension) => path + extension);
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** A shim names its target from its own folder. Deno's is a script, with the tool beside it. */
function toolBehind(shim: string): string | undefined {
  const [, way] = /"%~?dp0%?\\([^"]+)"\s+%\*/i.exec(readFileSync(shim, "utf8")) ?? [];
  if (way === undefined) return undefined;
  const target = join(dirname(shim), way);
  const tool = /\.exe$/i.test(target) ? target : join(dirname(target), basename(shim).replace(/\w+$/, "exe"));
  return isExecutable(tool) ? tool : undefined;
}
