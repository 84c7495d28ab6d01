import type { Dirent } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { kindAt } from "../disk/files.ts";
import { ancestors, isInNodeModules } from "../disk/paths.ts";
import type { Project } from "../project/project.ts";
import { pnpMapFiles } from "../resolve/yarn/pnp.ts";
import { hashOf } from "../util/hash.ts";
import { memoize } from "../util/memoize.ts";
import { fromPortablePath, toPortablePath } from "./settings.ts";

/** All that TypeScript's view of some files rested on. It holds in any checkout. */
export interface Fingerprint {
  files: string[];
  /** Those where imports were looked for, besides the files' own. */
  folders: string[];
  hash: string;
}

interface Place {
  file?: string;
  folder?: string;
}

const importableExtension = /(\.d)?\.([mc]?[jt]sx?|json)$/;
const holdsPackages = /[\\/]node_modules([\\/]@[^\\/]+)?$/;

export class Fingerprints {
  readonly #project: Project;
  readonly #foldersAbove: Set<string>;

  constructor(project: Project) {
    this.#project = project;
    this.#foldersAbove = new Set(ancestors(project.root).slice(1));
  }

  /**
   * `inputs` are the files that TypeScript read, and `lookups` those that it tried. There is no fingerprint if any
   * has changed during the build, because TypeScript may not have seen what we did.
   */
  take(inputs: string[], lookups: string[]): Fingerprint | undefined {
    const places = lookups.map(this.#placeOf);
    const tried = places.flatMap(({ file }) => file ?? []);
    const files = [...new Set([...inputs, ...tried, ...pnpMapFiles(this.#project.root)])];
    const ownFolders = new Set(files.map(this.#folderOf));
    const folders = [...new Set(places.flatMap(({ folder }) => folder ?? []))].filter((path) => !ownFolders.has(path));
    const isSettled =
      inputs.every(this.#exists) && !files.some(this.#hasChanged) && [...ownFolders, ...folders].every(this.#isSettled);
    if (!isSettled) return undefined;
    return { files: files.map(this.portable), folders: folders.map(this.portable), hash: this.#hash(files, folders) };
  }

  isCurrent({ files, folders, hash }: Fingerprint): boolean {
    return hash === this.#hash(files.map(this.absolute), folders.map(this.absolute));
  }

  readonly absolute = memoize((path): string => fromPortablePath(this.#project.root, path));
  readonly portable = memoize((path): string => toPortablePath(this.#project.root, path));
  readonly #folderOf = memoize(dirname);

  #hash(files: string[], folders: string[]): string {
    const allFolders = new Set([...files.map(this.#folderOf), ...folders]);
    const contents = files.map((path) => this.#project.files.hash(path));
    // Of a folder that is missing, TypeScript does not say which folders in it would have been tried.
    const presence = folders.map((folder) => this.#project.files.list(folder).length > 0);
    return hashOf([...contents, ...presence, ...[...allFolders].map(this.#surroundings)].join());
  }

  /** What stands for a file that was tried. Nothing does, if the surroundings of its importer say as much. */
  readonly #placeOf = memoize((lookup): Place => {
    const path = resolve(lookup);
    const folder = dirname(path);
    const isManifest = basename(path) === "package.json";
    if (holdsPackages.test(folder)) return isManifest ? {} : this.#placeOfPackage(path);
    if (!this.#isAboveProject(folder)) return { folder };
    return importableExtension.test(path) && !isManifest ? { file: path } : {};
  });

  /** One that is installed may be an empty folder or a broken link, of which TypeScript says nothing. */
  #placeOfPackage(lookup: string): Place {
    const holder = dirname(lookup);
    const name = basename(lookup).replace(importableExtension, "");
    if (this.#project.files.has(holder, name)) return { folder: join(holder, name) };
    const owner = holder.replace(holdsPackages, "") || "/";
    return this.#isAboveProject(owner) ? {} : { folder: owner };
  }

  /** A new file beside or above an imported one can shadow it, and a package.json can redirect it. */
  readonly #surroundings = memoize((folder): string => {
    const { files } = this.#project;
    const names = this.#importable(folder).map(({ name }) => name);
    const manifest = files.has(folder, "package.json") ? files.hash(join(folder, "package.json")) : "";
    const installed = this.#holdersIn(folder).map(this.#packagesIn);
    const own = names.join() + manifest + installed.join();
    const outer = dirname(folder) === folder ? "" : this.#surroundings(dirname(folder));
    // A folder with nothing to add is left out, so that the depth of the checkout does not count.
    return own === "" ? outer : hashOf(own, outer);
  });

  #importable(folder: string): Dirent[] {
    if (this.#isAboveProject(folder)) return [];
    const entries = this.#project.files.list(folder);
    // Tests and tools make folders in the project, but leave its dependencies alone.
    if (isInNodeModules(folder)) return entries.filter(isVisible);
    return entries.filter(({ name }) => importableExtension.test(name));
  }

  /** A folder's node_modules, and the scopes in that. */
  #holdersIn(folder: string): string[] {
    const { files } = this.#project;
    if (!files.has(folder, "node_modules")) return [];
    const nodeModules = join(folder, "node_modules");
    const scopes = files.list(nodeModules).filter(({ name }) => name.startsWith("@"));
    return [nodeModules, ...scopes.map(({ name }) => join(nodeModules, name))];
  }

  /** Links are followed, because an upgrade under pnpm changes only where they point. */
  readonly #packagesIn = (holder: string): string => {
    const { files } = this.#project;
    const describe = (entry: Dirent): string =>
      entry.isSymbolicLink() ? `${entry.name}>${files.linkTarget(join(holder, entry.name))}` : entry.name;
    return files.list(holder).filter(isVisible).map(describe).join("/");
  };

  /** Whether nothing that a folder's surroundings sum up has arrived or changed during the build. */
  readonly #isSettled = memoize((folder): boolean => {
    const hasNew = (holder: string, entries: Dirent[]): boolean =>
      this.#hasChanged(holder) && entries.some(({ name }) => this.#hasChanged(join(holder, name)));
    const hasChanged =
      this.#hasChanged(join(folder, "package.json")) ||
      hasNew(folder, this.#importable(folder)) ||
      this.#holdersIn(folder).some((holder) => hasNew(holder, this.#project.files.list(holder).filter(isVisible)));
    return !hasChanged && (dirname(folder) === folder || this.#isSettled(dirname(folder)));
  });

  readonly #exists = memoize((path): boolean => kindAt(path) !== undefined);
  readonly #hasChanged = (path: string): boolean => this.#exists(path) && this.#project.files.changedMeanwhile(path);

  #isAboveProject(folder: string): boolean {
    return this.#foldersAbove.has(folder);
  }
}

function isVisible({ name }: Dirent): boolean {
  return !name.startsWith(".");
}
