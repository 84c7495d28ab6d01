// Where the packages lie that a binary's modules come from.
import { dirname, join, sep } from "node:path";
import { kindAt } from "../disk/files.ts";
import { ancestors, isInNodeModules, isWithin } from "../disk/paths.ts";
import { type ModuleRef, pathInBinary } from "../graph/module.ts";
import type { Project } from "../project/project.ts";

/** A folder with a dot in node_modules is a tool's cache, unless it is a package manager's store. */
const inCache = /[\\/]node_modules[\\/]\.(?!(pnpm|bun|deno|store)[\\/])/;

export class Dependencies {
  readonly #project: Project;
  /** One module of each, by its folder. */
  readonly #known = new Map<string, ModuleRef>();

  constructor(project: Project) {
    this.#project = project;
  }

  add(ref: ModuleRef): void {
    if (ref.alias || isInNodeModules(ref.file)) this.#known.set(ref.alias?.folder ?? folderOfDependency(ref.file), ref);
  }

  /** Whether it is in one of them, or in another that is installed in the project. */
  readonly includes = (path: string): boolean => {
    const isInstalled = isInNodeModules(path) && isWithin(this.#project.workspace(), path) && !inCache.test(path);
    return isInstalled || this.#moduleBeside(path) !== undefined;
  };

  /** For any file, of theirs or not. */
  pathInBinary(file: string): string {
    return pathInBinary({ file, alias: this.#moduleBeside(file)?.alias }, this.#project.root);
  }

  #moduleBeside(path: string): ModuleRef | undefined {
    const folders = ancestors(path).flatMap((above) => [above, above + sep]);
    return folders.map((folder) => this.#known.get(folder)).find(Boolean);
  }
}

export function folderOfDependency(file: string): string {
  const inPackage = /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(file)?.[0];
  const hasManifest = (folder: string): boolean => kindAt(join(folder, "package.json")) === "file";
  return inPackage ?? ancestors(dirname(file)).find(hasManifest) ?? dirname(file);
}
