// From patterns to packages.
import { join } from "node:path";
import { type Files, kindAt } from "../disk/files.ts";
import { isWithin, relativePath } from "../disk/paths.ts";
import { isBinaryFile } from "../link/binary.ts";
import { memoize } from "../memoize.ts";
import { Exclusions } from "./exclusions.ts";
import { isLookalikeName, isTestFileName } from "./file-names.ts";
import { PatternError, readPattern } from "./patterns.ts";
import { findRoot, Project } from "./project.ts";

export interface Package {
  name: string;
  dir: string;
  project: Project;
  /** Sorted by name. */
  testFiles: string[];
  /** Files that are named much like test files. A folder that has only these is listed too, for the notice. */
  lookalikes: string[];
  /** Set when the patterns named only some of the test files. */
  selectedFiles?: Set<string>;
  /** The test files that each pattern has selected here. */
  filesByPattern: Map<string, string[]>;
}

/** The packages that the patterns select, sorted by name. */
export function discover(files: Files, patterns: string[], cwd: string): Package[] {
  const projectAt = memoize((root) => new Project(files, root));
  const home = projectAt(findRoot(files, cwd) ?? cwd);
  const packages = new Map<string, Package>();
  const folderNamed = (name: string): string | undefined => {
    if (`${name}/`.startsWith(`${home.name}/`)) return join(home.root, name.slice(home.name.length));
    return [...packages.values()].find((pkg) => pkg.name === name)?.dir;
  };

  for (const pattern of patterns.length > 0 ? patterns : ["./..."]) {
    const { folder, file, isRecursive } = readPattern(pattern, cwd, folderNamed);
    const project = isWithin(home.root, folder) ? home : projectAt(findRoot(files, folder) ?? folder);
    const exclusions = new Exclusions(project, folder);
    for (const dir of isRecursive ? foldersBelow(files, folder, exclusions) : [folder]) {
      const testFiles = filesIn(files, dir, isTestFileName).filter(
        (path) => path === file || !exclusions.excludesFile(path),
      );
      const named = file === undefined ? filesIn(files, dir, isLookalikeName) : [];
      const lookalikes = named.filter((path) => !exclusions.excludesFile(path));
      if (testFiles.length === 0 && lookalikes.length === 0) continue;
      const earlier = packages.get(dir);
      const isNarrowed = file !== undefined && (!earlier || earlier.selectedFiles);
      const name = dir === project.root ? project.name : `${project.name}/${relativePath(project.root, dir)}`;
      packages.set(dir, {
        name,
        dir,
        project,
        testFiles: [...new Set([...(earlier?.testFiles ?? []), ...testFiles])].sort(),
        lookalikes: [...new Set([...(earlier?.lookalikes ?? []), ...lookalikes])],
        selectedFiles: isNarrowed ? new Set([...(earlier?.selectedFiles ?? []), file]) : undefined,
        filesByPattern: new Map(earlier?.filesByPattern).set(pattern, file === undefined ? testFiles : [file]),
      });
    }
  }
  const sorted = [...packages.values()].sort((a, b) => comparePackageNames(a.name, b.name));
  refuseTwins(sorted.filter(({ testFiles }) => testFiles.length > 0));
  return sorted;
}

export function allTestFiles(project: Project): string[] {
  const { files, root } = project;
  return foldersBelow(files, root, new Exclusions(project, root)).flatMap((dir) => filesIn(files, dir, isTestFileName));
}

function refuseTwins(sorted: Package[]): void {
  for (const [index, { name, dir }] of sorted.entries()) {
    const next = sorted[index + 1];
    if (next?.name === name)
      throw new PatternError(`${dir} and ${next.dir} are both named ${name}: test them in separate runs`);
  }
}

export function comparePackageNames(a: string, b: string): number {
  // A folder's own packages come before a sibling whose name merely starts the same.
  const left = a.replaceAll("/", "\0");
  const right = b.replaceAll("/", "\0");
  if (left === right) return 0;
  return left < right ? -1 : 1;
}

function foldersBelow(files: Files, folder: string, exclusions: Exclusions): string[] {
  const inner = files
    .list(folder)
    .filter((entry) => entry.isDirectory())
    .map((entry) => join(folder, entry.name));
  return [
    folder,
    ...inner
      .filter((path) => !exclusions.excludesFolder(path))
      .flatMap((path) => foldersBelow(files, path, exclusions)),
  ];
}

function filesIn(files: Files, folder: string, hasName: (name: string) => boolean): string[] {
  return files
    .list(folder)
    .filter((entry) => hasName(entry.name) && !entry.name.startsWith(".") && !entry.isDirectory())
    .map((entry) => join(folder, entry.name))
    .filter((path) => kindAt(path) === "file" && !(path.endsWith(".mjs") && isBinaryFile(path)));
}
