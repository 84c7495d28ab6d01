import { dirname, join } from "node:path";
import { kindAt, walkFiles } from "../disk/files.ts";
import { memoize } from "../memoize.ts";
import { isDeclarationFileName, isTypeScriptFileName } from "./file-names.ts";
import { type Glob, globMatcher, globsIn, splitGlob } from "./globs.ts";
import type { Project } from "./project.ts";
import { type CompilerOptions, readTsConfig, type TsConfig } from "./tsconfig-file.ts";

/** What an editor assumes for a file outside any project. */
const defaultOptions: CompilerOptions = {
  target: "esnext",
  module: "preserve",
  jsx: "react-jsx",
  strict: false,
  strictNullChecks: true,
  strictFunctionTypes: true,
  allowJs: true,
  resolveJsonModule: true,
};

/** Finds the tsconfig that governs each file. */
export class TsConfigs {
  readonly defaults: TsConfig;
  readonly #project: Project;

  constructor(project: Project) {
    this.#project = project;
    this.defaults = { dir: project.root, options: defaultOptions, include: [], references: [], origins: {} };
  }

  readonly at = memoize((path): TsConfig => readTsConfig(this.#project, path));

  /** The nearest tsconfig, or the one among its references that holds the file, or else its neighbours. */
  readonly forFile = memoize((file): TsConfig => {
    const nearest = this.#nearest(dirname(file));
    if (nearest.references.length === 0) return nearest;
    const candidates = this.withReferences(nearest);
    const holderOf = (path: string): TsConfig | undefined => candidates.find((config) => this.#matcher(config)(path));
    return holderOf(file) ?? holderOf(join(dirname(file), "neighbour.ts")) ?? nearest;
  });

  withReferences(config: TsConfig): TsConfig[] {
    const all = new Set([config]);
    for (const { references } of all) for (const path of references) all.add(this.at(path));
    return [...all];
  }

  /** The TypeScript files that `files` and `include` name. */
  readonly includedFiles = memoize((config: TsConfig): string[] => {
    const enters = (path: string, name: string): boolean => mayHoldSources(name) && path !== config.options.outDir;
    const folders = new Set(includeGlobs(config).map((glob) => splitGlob(glob).folder));
    const found = [...folders].flatMap((path) =>
      kindAt(path) === "file" ? [path] : walkFiles(this.#project.files, path, enters),
    );
    const matching = found.filter((path) => isTypeScriptFileName(path) && this.#matcher(config)(path));
    const listed = (config.files ?? []).filter(kindAt);
    return [...new Set([...listed, ...matching])];
  });

  /** The declaration files that apply without being imported. With no tsconfig, those near the given folders. */
  ambientFiles(config: TsConfig, near: string[]): string[] {
    if (config.path !== undefined) return this.includedFiles(config).filter(isDeclarationFileName);
    const { files, root } = this.#project;
    const beside = [...new Set([root, ...near])].flatMap((folder) =>
      walkFiles(files, folder, (_, name) => /^(@?types|typings)$/.test(name)),
    );
    return [...new Set(beside.filter(isDeclarationFileName))];
  }

  /** All the files that may declare globals for a tsconfig. With none, the project's declaration files. */
  readonly wholeProgram = memoize((config: TsConfig): string[] => {
    if (config.path !== undefined) return this.includedFiles(config);
    const { files, root } = this.#project;
    const enters = (path: string, name: string): boolean => mayHoldSources(name) && !files.has(path, "tsconfig.json");
    return walkFiles(files, root, enters).filter(isDeclarationFileName);
  });

  readonly #nearest = memoize((folder): TsConfig => {
    const { files, root } = this.#project;
    const name = ["tsconfig.json", "jsconfig.json"].find((candidate) => files.has(folder, candidate));
    if (name !== undefined) return this.at(join(folder, name));
    if (dirname(folder) === folder) return this.defaults;
    const outer = this.#nearest(dirname(folder));
    // A tsconfig above the project counts only if it takes the project in.
    const isForeign =
      folder === root &&
      outer.path !== undefined &&
      outer.references.length === 0 &&
      !this.includedFiles(outer).some((file) => file.startsWith(root));
    return isForeign ? this.defaults : outer;
  });

  readonly #matcher = memoize((config: TsConfig): ((file: string) => boolean) => {
    const includes = globMatcher(includeGlobs(config));
    const excludes = globMatcher(config.exclude ?? []);
    return (file) => Boolean(config.files?.includes(file)) || (includes(file) && !excludes(file));
  });
}

function mayHoldSources(folderName: string): boolean {
  return folderName !== "node_modules" && !folderName.startsWith(".");
}

function includeGlobs({ include, files, dir }: TsConfig): Glob[] {
  return include ?? (files ? [] : globsIn(dir, ["**/*"]));
}
