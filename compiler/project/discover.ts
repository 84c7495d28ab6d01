// From patterns to packages.
import { basename, join } from "node:path";
import { BuildError } from "../diagnostic.ts";
import { type Files, kindAt } from "../disk/files.ts";
import { isWithin, relativePath } from "../disk/paths.ts";
import { memoize } from "../util/memoize.ts";
import { isBinaryFile } from "./binary-files.ts";
import { Exclusions } from "./exclusions.ts";
import { isDenoBenchName, isLookalikeName, isSourceFileName, isTestFileName, mayBeTestFile } from "./file-names.ts";
import { PatternError, readPattern } from "./patterns.ts";
import { findRoot, Project } from "./project.ts";

export interface Package {
  name: string;
  dir: string;
  project: Project;
  /** The innermost folder that a pattern has named, of those that have led here. */
  namedFolder: string;
  /** Sorted by name. */
  testFiles: string[];
  /** Files that are named much like test files. A folder that has only these is listed too, for the notice. */
  lookalikes: string[];
  /** Set when the patterns named only some of the test files: each with its lines, unless it was named whole. */
  selectedFiles?: Map<string, number[] | undefined>;
  /** The files that each pattern has selected here, and that may be test files. */
  filesByPattern: Map<string, string[]>;
  /** The patterns that select the folders below it too. */
  deepPatterns: string[];
  /** Under `--compat`: all its source files, among which other runners choose by their own rules. */
  sources?: string[];
  /** Those of them that our own rules pass over. */
  passedOver?: Set<string>;
  /** Under `--compat`: the rest of its files. A runner's plugin may make tests of any. */
  otherFiles?: string[];
  /** Without it, unless that was the user's choice: the files that may be another runner's. */
  unclaimed?: string[];
}

/** The packages that the patterns select, sorted by name. `compatFlag` overrides the setting. */
export function discover(files: Files, patterns: string[], cwd: string, compatFlag?: boolean): Package[] {
  const projectAt = memoize((root) => new Project(files, root));
  const home = projectAt(findRoot(files, cwd) ?? cwd);
  const packages = new Map<string, Package>();
  const folderNamed = (name: string): string | undefined => {
    if (`${name}/`.startsWith(`${home.name}/`)) return join(home.root, name.slice(home.name.length));
    return [...packages.values()].find((pkg) => pkg.name === name)?.dir;
  };

  for (const pattern of patterns.length > 0 ? patterns : ["./..."]) {
    const { folder, file, line, isRecursive } = readPattern(pattern, cwd, folderNamed);
    const project = isWithin(home.root, folder) ? home : projectAt(findRoot(files, folder) ?? folder);
    const exclusions = new Exclusions(project, folder);
    const compatIn = (dir: string): boolean | undefined => compatFlag ?? compatSetting(project, dir);
    const compat = compatIn(folder);
    if (file !== undefined && !compat) refuseOtherName(pattern, file);
    const inSight = isRecursive ? foldersBelow(files, folder, (path) => exclusions.excludesFolder(path)) : [folder];
    const all =
      isRecursive && compat ? foldersBelow(files, folder, (path) => exclusions.excludesFromAll(path)) : inSight;
    const visible = new Set(inSight);
    for (const dir of all) {
      const found = filesOf(dir, { project, exclusions, file, compat: compatIn(dir), isInSight: visible.has(dir) });
      const { testFiles, lookalikes, sources, otherFiles, unclaimed } = found;
      if ([testFiles, lookalikes, sources, otherFiles, unclaimed].every((list) => !list?.length)) continue;
      const earlier = packages.get(dir);
      const isNarrowed = file !== undefined && (!earlier || earlier.selectedFiles);
      const name = dir === project.root ? project.name : `${project.name}/${relativePath(project.root, dir)}`;
      packages.set(dir, {
        ...found,
        name,
        dir,
        namedFolder: earlier && isWithin(folder, earlier.namedFolder) ? earlier.namedFolder : folder,
        project,
        testFiles: union(earlier?.testFiles, testFiles).sort(),
        lookalikes: union(earlier?.lookalikes, lookalikes),
        sources: sources && union(earlier?.sources, sources).sort(),
        selectedFiles: isNarrowed ? alsoSelecting(earlier?.selectedFiles, file, line) : undefined,
        deepPatterns: union(earlier?.deepPatterns, isRecursive ? [pattern] : []),
        filesByPattern: new Map(earlier?.filesByPattern).set(
          pattern,
          file === undefined ? [...(sources ?? testFiles), ...(otherFiles ?? [])] : [file],
        ),
      });
    }
  }
  const sorted = [...packages.values()].sort((a, b) => comparePackageNames(a.name, b.name));
  refuseTwins(sorted.filter(({ testFiles, sources = testFiles }) => sources.length > 0));
  return sorted;
}

interface Search {
  project: Project;
  exclusions: Exclusions;
  /** The one file that the pattern names. */
  file: string | undefined;
  compat: boolean | undefined;
  /** Whether our own rules look in the folder. */
  isInSight: boolean;
}

function filesOf(
  dir: string,
  { project, exclusions, file, compat, isInSight }: Search,
): Pick<Package, "testFiles" | "lookalikes" | "sources" | "passedOver" | "otherFiles" | "unclaimed"> {
  const { files, root } = project;
  const isSeen = (path: string): boolean => path === file || (isInSight && !exclusions.excludesFile(path));
  const testFiles = filesIn(files, dir, isTestFileName).filter(isSeen);
  const lookalikes = file === undefined ? filesIn(files, dir, isLookalikeName).filter(isSeen) : [];
  if (compat === false) return { testFiles, lookalikes };
  if (compat === undefined) {
    const mayBeOthers = (name: string): boolean =>
      isSourceFileName(name) && (mayBeTestFile(root, join(dir, name)) || isDenoBenchName(name));
    return { testFiles, lookalikes, unclaimed: filesIn(files, dir, mayBeOthers).filter(isSeen) };
  }
  const isWanted = (path: string): boolean => path === file || !exclusions.excludesFromAll(path);
  const sources = filesIn(files, dir, isSourceFileName).filter(isWanted);
  const otherFiles = files
    .list(dir)
    .filter((entry) => entry.isFile() && (entry.name.startsWith(".") || !isSourceFileName(entry.name)))
    .map(({ name }) => join(dir, name))
    .filter(isWanted);
  return { testFiles, lookalikes, sources, otherFiles, passedOver: new Set(sources.filter((path) => !isSeen(path))) };
}

/** A broken manifest fails the packages under it when they are built. */
function compatSetting(project: Project, dir: string): boolean | undefined {
  try {
    return project.settings(dir).compat;
  } catch (error) {
    if (error instanceof BuildError) return undefined;
    throw error;
  }
}

function alsoSelecting(
  earlier: Package["selectedFiles"],
  file: string,
  line: number | undefined,
): Package["selectedFiles"] {
  const lines = earlier?.has(file) ? earlier.get(file) : [];
  return new Map(earlier).set(file, lines && line !== undefined ? [...lines, line] : undefined);
}

function union(earlier: string[] = [], later: string[]): string[] {
  return [...new Set([...earlier, ...later])];
}

function refuseOtherName(pattern: string, file: string): void {
  if (isTestFileName(basename(file))) return;
  throw new PatternError(
    `${pattern} is not a test file: name it *_test.ts or *.test.ts, or give its folder. Another runner's file needs --compat`,
  );
}

/** Those in which `...` looks. */
export function allFolders(project: Project): string[] {
  const exclusions = new Exclusions(project, project.root);
  return foldersBelow(project.files, project.root, (path) => exclusions.excludesFolder(path));
}

export function allTestFiles(project: Project): string[] {
  return allFolders(project).flatMap((dir) => filesIn(project.files, dir, isTestFileName));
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

function foldersBelow(files: Files, folder: string, isExcluded: (path: string) => boolean): string[] {
  const inner = files
    .list(folder)
    .filter((entry) => entry.isDirectory())
    .map((entry) => join(folder, entry.name));
  return [
    folder,
    ...inner.filter((path) => !isExcluded(path)).flatMap((path) => foldersBelow(files, path, isExcluded)),
  ];
}

function filesIn(files: Files, folder: string, hasName: (name: string) => boolean): string[] {
  return files
    .list(folder)
    .filter((entry) => hasName(entry.name) && !entry.name.startsWith(".") && !entry.isDirectory())
    .map((entry) => join(folder, entry.name))
    .filter((path) => kindAt(path) === "file" && !(path.endsWith(".mjs") && isBinaryFile(path)));
}
