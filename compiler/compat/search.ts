// The files that a runner's own search for tests comes by. It may go further than tsgo's.
import { join } from "node:path";
import { type Files, kindAt, realPathOf } from "../disk/files.ts";
import { globsIn, splitGlob } from "../project/globs.ts";

export interface Search {
  /** The files and folders at which it starts, besides the folder of its configuration. */
  paths: string[];
  /** Whether it enters a link to a folder. */
  follows?(link: string): boolean;
  /** Whether the runner fails if it finds no file. */
  needsFiles?: boolean;
}

/** The folders in which globs start to match. */
export function foldersOfGlobs(base: string, patterns: string[]): string[] {
  const wanted = patterns.filter((pattern) => !pattern.startsWith("!"));
  return globsIn(base, wanted).map((glob) => splitGlob(glob).folder);
}

/** All that the searches come by, whether or not they take it for a test. */
export function filesSearched(searches: Search[], folder: string, files: Files): string[] {
  const found = new Set<string>();
  const entered = new Set<string>();
  /** By their real paths, as a link may lead in a circle. */
  const followed = new Set<string>();
  const enter = (dir: string): void => {
    if (entered.has(dir)) return;
    entered.add(dir);
    for (const entry of files.list(dir)) {
      const path = join(dir, entry.name);
      if (entry.name === "node_modules" || entry.name === ".git") continue;
      if (entry.isDirectory()) enter(path);
      else if (entry.isFile() || kindAt(path) === "file") found.add(path);
      else if (searches.some((search) => search.follows?.(path))) follow(path);
    }
  };
  const follow = (link: string): void => {
    const target = realPathOf(link);
    if (followed.has(target)) return;
    followed.add(target);
    enter(link);
  };
  for (const path of [folder, ...searches.flatMap(({ paths }) => paths)]) {
    if (found.has(path) || kindAt(path) === "file") found.add(path);
    else enter(path);
  }
  return [...found];
}
