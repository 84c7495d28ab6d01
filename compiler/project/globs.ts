import { join, parse, posix, resolve } from "node:path";
import { withSlashes } from "../../runtime/host/paths.ts";
import { isWithin, relativePath } from "../disk/paths.ts";
import { requireOwn } from "../installation.ts";

/** A pattern, and the folder that it is relative to. */
export interface Glob {
  base: string;
  pattern: string;
}

const picomatch = (): typeof import("picomatch") => requireOwn("picomatch");

export function globsIn(base: string, patterns: string[] = []): Glob[] {
  return patterns.map((pattern) => ({ base, pattern }));
}

/** Matches a path if a glob names it or a folder above it. A later `!glob` takes paths out again. */
export function globMatcher(globs: Glob[]): (path: string) => boolean {
  const rules = globs.map(({ base, pattern }) => {
    const isNegated = pattern.startsWith("!");
    return { isNegated, matches: matcherOf({ base, pattern: isNegated ? pattern.slice(1) : pattern }) };
  });
  return (path) => {
    const decisive = rules.findLast(({ matches }) => matches(path));
    return decisive !== undefined && !decisive.isNegated;
  };
}

function matcherOf(glob: Glob): (path: string) => boolean {
  const { folder, rest } = splitGlob(glob);
  // The commonest patterns need no matching, which saves loading picomatch.
  const takesAll = ["", "**", "**/*"].includes(rest);
  const matchesRest = takesAll ? () => true : picomatch()([rest, `${rest}/**`], { dot: true });
  return (path) => isWithin(folder, path) && matchesRest(relativePath(folder, path));
}

/** Splits off the leading names that hold no wildcard. */
export function splitGlob({ base, pattern }: Glob): { folder: string; rest: string } {
  const { root } = parse(pattern);
  const names = posix
    .normalize(withSlashes(pattern.slice(root.length)))
    .replace(/\/$/, "")
    .split("/");
  const firstWild = names.findIndex((name) => /[*?{[]/.test(name));
  const fixed = firstWild < 0 ? names : names.slice(0, firstWild);
  return { folder: join(resolve(base, root), ...fixed), rest: names.slice(fixed.length).join("/") };
}
