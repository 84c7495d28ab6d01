import { join, posix } from "node:path";
import { relativePath } from "../disk/paths.ts";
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
  const rules = globs.map(({ base, pattern: given }) => {
    const isNegated = given.startsWith("!");
    const { folder, rest } = splitGlob({ base, pattern: isNegated ? given.slice(1) : given });
    const matches =
      rest === "" || /^\*\*(\/\*)?$/.test(rest) ? undefined : picomatch()([rest, `${rest}/**`], { dot: true });
    return (path: string, matched: boolean): boolean => {
      const way = relativePath(folder, path);
      return way !== ".." && !way.startsWith("../") && (!matches || matches(way)) ? !isNegated : matched;
    };
  });
  return (path) => rules.reduce((matched, rule) => rule(path, matched), false);
}

/** Splits off the leading names that hold no wildcard. */
export function splitGlob({ base, pattern }: Glob): { folder: string; rest: string } {
  const names = posix.normalize(pattern).replace(/\/$/, "").split("/");
  const firstWild = names.findIndex((name) => /[*?{[]/.test(name));
  const fixed = firstWild < 0 ? names : names.slice(0, firstWild);
  return { folder: join(pattern.startsWith("/") ? "/" : base, ...fixed), rest: names.slice(fixed.length).join("/") };
}
