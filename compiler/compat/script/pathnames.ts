// The paths that a shell puts in place of a glob. They may be fewer than a runner would find for it.
import { resolve } from "node:path";
import { type Files, kindAt } from "../../disk/files.ts";
import { requireOwn } from "../../installation.ts";
import type { Shell } from "./shell.ts";

export function escapeGlob(text: string): string {
  return text.replace(/[\\*?[\]{}()!+@|^$"]/g, "\\$&");
}

export function expandGlob(pattern: string, { folder, dialect }: Shell, files: Files): string[] {
  if (!dialect.hasGlobs) return [];
  const foldersFrom = (prefix: string): string[] => {
    const inner = files.list(resolve(folder, prefix)).filter((entry) => entry.isDirectory() && entry.name[0] !== ".");
    return [prefix, ...inner.flatMap(({ name }) => foldersFrom(`${prefix}${name}/`))];
  };
  const segments = pattern.split("/");
  let paths = [""];
  for (const [index, segment] of segments.entries()) {
    const slash = index < segments.length - 1 ? "/" : "";
    if (segment === "**" && dialect.hasGlobstar && slash) {
      paths = paths.flatMap(foldersFrom);
      continue;
    }
    const namesIn = nameFinder(segment, files);
    paths = paths.flatMap((prefix) => namesIn(resolve(folder, prefix)).map((name) => prefix + name + slash));
  }
  return paths.filter((path) => kindAt(resolve(folder, path) + (path.endsWith("/") ? "/." : ""))).sort();
}

function nameFinder(segment: string, files: Files): (folder: string) => string[] {
  if (!/[*?[]/.test(segment.replace(/\\./g, ""))) return () => [segment.replace(/\\(.)/g, "$1")];
  const picomatch = requireOwn("picomatch") as typeof import("picomatch");
  const matches = picomatch(segment.replace(/\*+/g, "*"), { dot: true, posix: true, literalBrackets: false });
  const isVisible = (name: string): boolean => !name.startsWith(".") || segment.startsWith(".");
  return (folder) => files.list(folder).flatMap(({ name }) => (isVisible(name) && matches(name) ? name : []));
}
