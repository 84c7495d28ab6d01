import { dirname, join } from "node:path";
import { hashOf } from "../cache/hash.ts";
import { isInNodeModules, isWithin } from "../disk/paths.ts";
import { memoize } from "../memoize.ts";
import type { Project } from "../project/project.ts";
import type { CheckSettings } from "./settings.ts";

/** Sums up all that TypeScript's view of some files rests on: their text, and what decides how imports resolve. */
export class Fingerprints {
  readonly #project: Project;
  readonly #aliasFolders: string[];

  constructor(project: Project, { nativeOptions }: CheckSettings) {
    this.#project = project;
    const { "tsgo/testing": _, ...paths } = nativeOptions.paths ?? {};
    this.#aliasFolders = [
      ...Object.values(paths)
        .flat()
        .map((target) => dirname(target.replace(/\*.*/, "x"))),
      ...(nativeOptions.rootDirs ?? []),
    ];
  }

  of(paths: string[]): string {
    const folders = new Set([...paths.map(dirname), ...this.#aliasFolders]);
    return hashOf(
      [...paths.map((path) => this.#project.files.hash(path)), ...[...folders].map(this.#surroundings)].join(),
    );
  }

  /** Whether the files have stood still since the build began, so that the checker saw what we hashed. */
  areSettled(paths: string[]): boolean {
    return !paths.some((path) => this.#project.files.changedMeanwhile(path));
  }

  /** A new file beside or above an imported one can shadow it, and a package.json can redirect it. */
  readonly #surroundings = memoize((folder): string => {
    const { files, root } = this.#project;
    const isAboveProject = folder !== root && isWithin(folder, root);
    const mayShadow = !isAboveProject && !isInNodeModules(join(folder, "x"));
    const names = mayShadow ? files.list(folder).filter(({ name }) => /\.([mc]?[jt]sx?|json)$/.test(name)) : [];
    const manifest = files.has(folder, "package.json") ? files.hash(join(folder, "package.json")) : "";
    const installed = files.has(folder, "node_modules") ? this.#installed(join(folder, "node_modules")) : "";
    const own = names.map(({ name }) => name).join() + manifest + installed;
    const outer = dirname(folder) === folder ? "" : this.#surroundings(dirname(folder));
    // A folder with nothing to add is left out, so that the depth of the checkout does not count.
    return own === "" ? outer : hashOf(own, outer);
  });

  /** Links are followed, because an upgrade under pnpm changes only where they point. */
  #installed(nodeModules: string): string {
    const { files } = this.#project;
    const describe = (folder: string): string[] =>
      files.list(folder).flatMap((entry) => {
        if (entry.name.startsWith(".")) return [];
        if (entry.name.startsWith("@") && folder === nodeModules) return describe(join(folder, entry.name));
        return [entry.isSymbolicLink() ? `${entry.name}>${files.linkTarget(join(folder, entry.name))}` : entry.name];
      });
    return describe(nodeModules).join();
  }
}
