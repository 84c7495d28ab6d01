import { dirname, isAbsolute, relative, sep } from "node:path";
import { withSlashes } from "../../runtime/host/paths.ts";

/** The folder, then each one above it. */
export function ancestors(folder: string): string[] {
  // Not by recursion: a test of a file server may ask for a path that is thousands of folders deep.
  const folders = [folder];
  for (let parent = dirname(folder); parent !== folders.at(-1); parent = dirname(parent)) folders.push(parent);
  return folders;
}

export function relativePath(from: string, to: string): string {
  const path = to.startsWith(from + sep) ? to.slice(from.length + 1) : relative(from, to);
  return withSlashes(path) || ".";
}

export function isWithin(folder: string, path: string): boolean {
  if (path.startsWith(folder + sep) && !path.includes("..")) return true;
  const way = relative(folder, path);
  return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

export function isInNodeModules(path: string): boolean {
  return path.includes(`${sep}node_modules${sep}`);
}
