// The inputs of a type check, or of a whole program's output. Their names and hashes hold in any checkout.
import type { Dirent } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { type Fingerprint, Fingerprinter, type Input } from "../cache/fingerprint.ts";
import { fileKind, hasNewEntry } from "../cache/input-kinds.ts";
import { kindAt } from "../disk/files.ts";
import { noteUnobserved } from "../disk/observations.ts";
import { ancestors, isInNodeModules } from "../disk/paths.ts";
import type { Project } from "../project/project.ts";
import { pnpMapFiles } from "../resolve/yarn/pnp.ts";
import { hashOf } from "../util/hash.ts";
import { memoize } from "../util/memoize.ts";
import { fromPortablePath, toPortablePath } from "./settings.ts";

/**
 * `surroundings` are of the folder of a file. A `lookup` is any other folder where an import was looked for: its
 * surroundings, and whether it has anything in it.
 */
type Kind = "file" | "surroundings" | "lookup";

interface Place {
  file?: string;
  folder?: string;
}

const importableExtension = /(\.d)?\.([mc]?[jt]sx?|json)$/;
const holdsPackages = /[\\/]node_modules([\\/]@[^\\/]+)?$/;

export class Fingerprints {
  readonly #project: Project;
  readonly #foldersAbove: Set<string>;
  readonly #fingerprinter: Fingerprinter<Kind>;

  constructor(project: Project) {
    this.#project = project;
    this.#foldersAbove = new Set(ancestors(project.root).slice(1));
    const { files } = project;
    const hasChanged = (folder: string): boolean => this.#haveSurroundingsChanged(this.absolute(folder));
    const hashOfSurroundings = (folder: string): string => this.#surroundings(this.absolute(folder));
    // Of a folder that is missing, TypeScript does not say which folders in it would have been tried.
    const hashOfLookup = (folder: string): string =>
      files.list(this.absolute(folder)).length > 0
        ? hashOfSurroundings(folder)
        : hashOf(`empty ${hashOfSurroundings(folder)}`);
    const kinds = {
      file: fileKind(files, this.absolute),
      surroundings: { hashOf: hashOfSurroundings, hasChanged },
      lookup: { hashOf: hashOfLookup, hasChanged },
    };
    this.#fingerprinter = new Fingerprinter(kinds, files.startedAt);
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
    // One that TypeScript read and that is gone has changed since, although it has no time to show it.
    const areAllThere = inputs.every(this.#exists);
    const named = (kind: Kind, paths: string[]): Input<Kind>[] => paths.map((path) => [kind, this.portable(path)]);
    const all = [...named("file", files), ...named("surroundings", [...ownFolders]), ...named("lookup", folders)];
    const fingerprint = areAllThere ? this.#fingerprinter.take(all).fingerprint : undefined;
    if (!fingerprint) noteUnobserved();
    return fingerprint;
  }

  isCurrent(fingerprint: Fingerprint): boolean {
    return this.#fingerprinter.isCurrent(fingerprint);
  }

  readonly absolute = memoize((path): string => fromPortablePath(this.#project.root, path));
  readonly portable = memoize((path): string => toPortablePath(this.#project.root, path));
  readonly #folderOf = memoize(dirname);

  /** The input that covers a file which was tried. None is needed if the surroundings of its importer cover it. */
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

  /** Whether anything that a folder's surroundings sum up has arrived or changed during the build. */
  readonly #haveSurroundingsChanged = memoize((folder): boolean => {
    const { files } = this.#project;
    const { isChanged } = this.#fingerprinter;
    return (
      isChanged(join(folder, "package.json")) ||
      hasNewEntry(folder, this.#importable(folder), isChanged) ||
      this.#holdersIn(folder).some((holder) => hasNewEntry(holder, files.list(holder).filter(isVisible), isChanged)) ||
      (dirname(folder) !== folder && this.#haveSurroundingsChanged(dirname(folder)))
    );
  });

  readonly #exists = memoize((path): boolean => kindAt(path) !== undefined);

  #isAboveProject(folder: string): boolean {
    return this.#foldersAbove.has(folder);
  }
}

function isVisible({ name }: Dirent): boolean {
  return !name.startsWith(".");
}
