// What a pattern on the command line names.
import { basename, dirname, join, resolve } from "node:path";
import { usuallyIgnoresCase } from "../../runtime/host/platform.ts";
import { kindAt, realPathOf } from "../disk/files.ts";
import { isBinaryFile } from "./binary-files.ts";

/** A pattern that names nothing. */
export class PatternError extends Error {}

export interface Scope {
  folder: string;
  /** Set if the pattern names one file. */
  file?: string;
  line?: number;
  isRecursive: boolean;
}

/** `folderNamed` gives the folder of a package's name, which is tried where there is no such path. */
export function readPattern(pattern: string, cwd: string, folderNamed: (name: string) => string | undefined): Scope {
  // Editors add a column, too.
  const [, place, line] = /^(.+?):(\d+)(:\d+)?$/.exec(pattern) ?? [];
  if (place !== undefined && !kindAt(resolve(cwd, pattern)) && kindAt(resolve(cwd, place)) === "file")
    return { ...readPattern(place, cwd, folderNamed), line: Number(line) };
  const isRecursive = /(^|[\\/])\.\.\.$/.test(pattern);
  const stem = isRecursive ? pattern.slice(0, -"...".length) : pattern;
  const asPath = resolve(cwd, stem);
  const path = kindAt(asPath) ? asPath : (folderNamed(stem.replace(/\/$/, "")) ?? asPath);
  const kind = kindAt(path);
  if (kind === "folder") return { folder: realPathOf(path), isRecursive };
  if (kind === undefined || isRecursive) {
    throw new PatternError(
      `no folder or test file matches ${pattern}: give a package's name, or a path such as ./db, ./api/... or ./db/db_test.ts`,
    );
  }
  if (isBinaryFile(path)) throw new PatternError(`${pattern} is a built binary: use \`tsgo run\``);
  const folder = realPathOf(dirname(path));
  return { folder, file: join(folder, nameOnDisk(path)), isRecursive };
}

/** Its name in the disk's own case. A link keeps its own name. */
function nameOnDisk(path: string): string {
  const [given, real] = [basename(path), basename(realPathOf(path))];
  return usuallyIgnoresCase && real.toLowerCase() === given.toLowerCase() ? real : given;
}
