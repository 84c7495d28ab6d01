// The files that a runner's own search for tests comes by. It may go further than tsgo's.
import { join } from "node:path";
import { type Files, kindAt, realPathOf } from "../disk/files.ts";
import { globsIn, splitGlob } from "../project/globs.ts";

export interface Search {
  /** The files and folders at which it starts, besides the folder of its configuration. */
  paths: string[];
  /** Whether it enters a link to a folder. */
  followsLinks?: boolean;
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
  const followsLinks = searches.some((search) => search.followsLinks);
  const entered = new Set<string>();
  const found = new Set<string>();
  const visit = (path: string): void => {
    if (kindAt(path) === "file") found.add(path);
    else enter(path);
  };
  const follow = (link: string): void => {
    if (kindAt(link) === "file") found.add(link);
    else if (followsLinks && isNew(`link to ${realPathOf(link)}`)) enter(link);
  };
  const isNew = (key: string): boolean => entered.size < entered.add(key).size;
  const enter = (dir: string): void => {
    if (!isNew(dir)) return;
    for (const entry of files.list(dir)) {
      const path = join(dir, entry.name);
      if (entry.name === "node_modules" || entry.name === ".git") continue;
      if (entry.isDirectory()) enter(path);
      else if (entry.isFile()) found.add(path);
      else follow(path);
    }
  };
  enter(folder);
  for (const path of searches.flatMap(({ paths }) => paths)) if (!found.has(path)) visit(path);
  return [...found];
}
