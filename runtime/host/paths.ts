import { process, realpathSync, sep } from "./originals.ts";
import { isWindows } from "./platform.ts";

/** Reports, and tools that read them, have one spelling on every system. */
export function withSlashes(path: string): string {
  return sep === "/" ? path : path.replaceAll(sep, "/");
}

export function withSeparators(path: string): string {
  return path.replaceAll("/", sep);
}

/** A replacer or reviver for JSON that respells the paths in a folder. Only Windows needs one. */
export function respellingBelow(
  folder: string,
  respell: (path: string) => string,
): ((key: string, value: unknown) => unknown) | undefined {
  if (!isWindows) return undefined;
  return (_, value) => (typeof value === "string" && value.startsWith(folder) ? respell(value) : value);
}

/** Whether only Windows would take this for a path: it has a drive, a server or backslashes. It is no URL. */
export function isWindowsPath(specifier: string): boolean {
  return isWindows && /^([A-Za-z]:[\\/]|\.{0,2}\\)/.test(specifier);
}

/** Windows remembers the working folder as it was typed: in any case, through links, or by its short name. */
export function enterRealFolder(): void {
  if (!isWindows) return;
  try {
    process.chdir(realpathSync.native("."));
  } catch {
    // Some drives cannot say. Then no other path is respelled either.
  }
}
