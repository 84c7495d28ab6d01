import { dirname, isAbsolute, relative, sep } from "node:path";
import { withSlashes } from "../../runtime/host/paths.ts";

/** The folder, then each one above it. */
export function ancestors(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestors(parent)];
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
