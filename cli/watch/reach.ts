// Whether a change to a file that is no part of a package's binary may change its result.
import { basename, dirname, join, resolve, sep } from "node:path";
import { inRealFolder, kindAt, realPathOf } from "../../compiler/disk/files.ts";
import { isWithin, relativePath } from "../../compiler/disk/paths.ts";
import type { Package } from "../../compiler/project/discover.ts";
import { isSourceFileName } from "../../compiler/project/file-names.ts";
import { globMatcher } from "../../compiler/project/globs.ts";
import type { FileUse, Inputs } from "../../runtime/protocol/messages.ts";

const editorsFile = /^(\.(?!env)|#)|~$|\.(sw.|tmp)$|^4913$/;

/** Events name a file by its real folder, so each path is kept here in that spelling too. */
function spellingsOf(path: string): string[] {
  return [resolve(path), inRealFolder(path), realPathOf(path)];
}

/** The inputs of a package's last run, in the form that --watch needs. */
export class Reach {
  /** Whether the run reached what we cannot see, such as a child process. */
  readonly isBlind: boolean;
  readonly #package: Package;
  readonly #isEmbedded: (path: string) => boolean;
  readonly #uses = new Map<string, Set<FileUse>>();
  readonly #written: string[];
  readonly #delegates: boolean;

  /** `delegates` says that the project's own runner runs some of the package's files. */
  constructor(pkg: Package, { files, written = [], untracked: taint }: Inputs, delegates: boolean) {
    this.#delegates = delegates;
    this.#package = pkg;
    this.#isEmbedded = globMatcher(pkg.project.settings(pkg.dir).embed);
    this.isBlind = taint !== undefined || delegates;
    this.#written = written.flatMap(spellingsOf);
    for (const [use, path] of files)
      for (const spelling of spellingsOf(path)) this.#uses.set(spelling, new Set(this.#uses.get(spelling)).add(use));
  }

  /** Each path that the run used, and whether all below it counts too. */
  get paths(): { path: string; isTree: boolean }[] {
    return [...this.#uses].map(([path, uses]) => ({ path, isTree: uses.has("tree") }));
  }

  wrote(path: string): boolean {
    // Making a folder may make those above it.
    return this.#written.some((written) => isWithin(written, path) || isWithin(path, written));
  }

  /** `isBuilt` says that the path is one which builds read. */
  includes(path: string, isBuilt: boolean): boolean {
    const isFixture = isWithin(join(this.#package.dir, "testdata"), path) || this.#isEmbedded(path);
    if (this.#delegates && this.#mayBeRunnersInput(path)) return true;
    return isFixture || this.#wasUsed(path) || (this.isBlind && !isBuilt && this.#mayHaveBeenUsed(path));
  }

  #wasUsed(path: string): boolean {
    for (const [used, uses] of this.#uses) {
      // A folder that is moved, or a link that is turned, takes all below it along.
      const isAtOrAbove = used === path || used.startsWith(path + sep);
      const isInTree = uses.has("tree") && path.startsWith(used + sep);
      const isInListing = (uses.has("read") || uses.has("stat")) && dirname(path) === used;
      if (isAtOrAbove || isInTree || isInListing) return true;
    }
    return false;
  }

  /** We do not know what a delegated file imports. Runners and frameworks write in folders that start with a dot. */
  #mayBeRunnersInput(path: string): boolean {
    const { root } = this.#package.project;
    const isHidden = /(^|\/)(\.[^./]|node_modules)/.test(relativePath(root, dirname(path)));
    return isWithin(root, path) && !isHidden && !editorsFile.test(basename(path)) && kindAt(path) !== "folder";
  }

  /** For a blind run: the files beside it, and code anywhere that it may have started. */
  #mayHaveBeenUsed(path: string): boolean {
    return !editorsFile.test(basename(path)) && (dirname(path) === this.#package.dir || isSourceFileName(path));
  }
}
