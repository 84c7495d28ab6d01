// From a path to a file. They are found in the build's own listings, which saves loading the resolver and lets names
// hold `#` and `?`.
import { basename, dirname, join, resolve, sep } from "node:path";
import { usuallyIgnoresCase } from "../../runtime/host/platform.ts";
import { kindAt, realPathOf } from "../disk/files.ts";
import type { Project } from "../project/project.ts";
import { fileCandidates, type Preference } from "./candidates.ts";

/** `suffixes` are a tsconfig's `moduleSuffixes`. */
export function fileFor(project: Project, path: string, prefers: Preference, suffixes?: string[]): string | undefined {
  // From JavaScript, what Node itself would find comes first.
  const preferences: Preference[] = prefers === "js" ? ["node", "js"] : [prefers];
  for (const preference of preferences) {
    for (const spelling of spellingsOf(project, path)) {
      const file = firstListed(project, fileCandidates(spelling, preference, suffixes));
      if (file !== undefined) return file;
    }
  }
  return fileInAnyCase(path, fileCandidates(path, prefers, suffixes));
}

/** The last try, for a file system that ignores case. */
export function fileInAnyCase(path: string, withExtensions: string[]): string | undefined {
  const candidates = usuallyIgnoresCase ? [path, ...withExtensions] : [path];
  const file = candidates.find((candidate) => kindAt(candidate) === "file");
  return file && realPathOf(file);
}

/** By another runner's list of extensions, which may have such as ".web.js". */
export function fileWith(project: Project, path: string, extensions: string[]): string | undefined {
  for (const spelling of spellingsOf(project, path)) {
    const file = firstListed(project, [spelling, ...extensions.map((extension) => spelling + extension)]);
    if (file !== undefined) return file;
  }
  return undefined;
}

/** The path as a file, and then as a folder. A manifest is read only if it comes to that. */
function* spellingsOf(project: Project, path: string): Generator<string> {
  if (!path.endsWith(sep)) yield path;
  const main = project.packageJsonIn(resolve(path))?.value("main");
  if (typeof main === "string" && main !== "") yield* [resolve(path, main), resolve(path, main, "index")];
  yield join(path, "index");
}

/** The real path of the first candidate that is a file. */
export function firstListed({ files }: Project, candidates: string[]): string | undefined {
  for (const candidate of candidates) {
    const entry = files.entry(dirname(candidate), basename(candidate));
    if (entry?.isFile()) return join(files.realFolder(dirname(candidate)), entry.name);
    if (entry?.isSymbolicLink() && kindAt(candidate) === "file") return realPathOf(candidate);
  }
  return undefined;
}
