import { dirname, join, sep } from "node:path";
import { BuildError } from "../diagnostic.ts";
import { kindAt, walkFiles } from "../disk/files.ts";
import { isWithin } from "../disk/paths.ts";
import { memoize } from "../util/memoize.ts";
import { isDeclarationFileName, isSourceFileName, isTypeScriptFileName } from "./file-names.ts";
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

const siblingName = /^tsconfig[.-].+\.json$/;
const nameForTests = /[.-](tests?|specs?|vitest|jest)[.-]/;

/** Finds the tsconfig that governs each file. */
export class TsConfigs {
  readonly defaults: TsConfig;
  readonly #project: Project;
  readonly #given: string | undefined;

  /** `given` is the path of a tsconfig that takes the place of the nearest, for all files. */
  constructor(project: Project, given?: string) {
    this.#given = given;
    this.#project = project;
    this.defaults = { dir: project.root, options: defaultOptions, include: [], references: [], origins: {} };
  }

  readonly at = memoize((path): TsConfig => readTsConfig(this.#project, path));

  /** The chosen or nearest tsconfig, unless it leaves the file to one of its references or siblings. */
  readonly forFile = memoize((file): TsConfig => {
    const chosen = this.#chosenFor(dirname(file));
    const main = chosen ?? this.#nearest(dirname(file));
    const family = this.withReferences(main);
    const holderOf = (path: string, candidates: TsConfig[]): TsConfig | undefined =>
      candidates.find((config) => this.includes(config, path));
    return (
      holderOf(file, family) ??
      holderOf(file, chosen ? [] : this.#siblingsOf(main)) ??
      holderOf(join(dirname(file), "neighbour.ts"), family) ??
      main
    );
  });

  includes(config: TsConfig, file: string): boolean {
    return this.#matcher(config)(file);
  }

  withReferences(config: TsConfig): TsConfig[] {
    const all = new Set([config]);
    for (const { references } of all) for (const path of references) all.add(this.at(path));
    return [...all];
  }

  /** The TypeScript files that `files` and `include` name. */
  readonly includedFiles = memoize((config: TsConfig): string[] => this.#included(config, isTypeScriptFileName));
  readonly #includedDeclarations = memoize((config: TsConfig): string[] =>
    this.#included(config, isDeclarationFileName).filter(isDeclarationFileName),
  );

  /** The same, and the JavaScript if that is checked. */
  checkedFiles(config: TsConfig): string[] {
    return config.options.checkJs ? this.#included(config, isSourceFileName) : this.includedFiles(config);
  }

  /** Globs are slow, so `hasName` sifts first what `include` may name. */
  #included(config: TsConfig, hasName: (path: string) => boolean): string[] {
    const enters = (path: string, name: string): boolean => mayHoldSources(name) && path !== config.options.outDir;
    const folders = new Set(includeGlobs(config).map((glob) => splitGlob(glob).folder));
    const below = (path: string): string[] =>
      kindAt(path) === "file" ? [path] : walkFiles(this.#project.files, path, enters);
    const found = [...folders].flatMap((path) => inOrderOfTsc(below(path).filter(hasName)));
    const listed = (config.files ?? []).filter(kindAt);
    return [...new Set([...listed, ...found.filter(this.#matcher(config))])];
  }

  /** The declaration files that apply without being imported. With no tsconfig, those near the given folders. */
  ambientFiles(config: TsConfig, near: string[]): string[] {
    if (config.path !== undefined) return this.#includedDeclarations(config);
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

  /** The one that the flag or the setting names. */
  #chosenFor(folder: string): TsConfig | undefined {
    const project = this.#project;
    const path = this.#given ?? (isWithin(project.root, folder) ? project.settings(folder).tsconfig : undefined);
    return path === undefined ? undefined : this.at(path);
  }

  /** Such as tsconfig.spec.json, with those for tests first. A base is none: it takes in files only by accident. */
  readonly #siblingsOf = memoize(({ dir, bases }: TsConfig): TsConfig[] => {
    const names = this.#project.files.list(dir).map(({ name }) => name);
    const isSibling = (name: string): boolean =>
      siblingName.test(name) && name !== "tsconfig.base.json" && !bases?.includes(join(dir, name));
    const siblings = names.filter(isSibling);
    const read = (name: string): TsConfig | [] => this.#unlessBroken(join(dir, name)) ?? [];
    const forTests = siblings.filter((name) => nameForTests.test(name)).flatMap(read);
    const others = siblings.filter((name) => !nameForTests.test(name)).flatMap(read);
    return [...forTests, ...others.filter(({ files, include, exclude }) => files ?? include ?? exclude)];
  });

  #unlessBroken(path: string): TsConfig | undefined {
    try {
      return this.at(path);
    } catch (error) {
      if (error instanceof BuildError) return undefined;
      throw error;
    }
  }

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

/** A folder's files come before its folders. What a `declare module` merges with can depend on that. */
function inOrderOfTsc(paths: string[]): string[] {
  const keyed = paths.map((path) => ({ path, key: `${dirname(path).replaceAll(sep, "\x01")}\0${path}` }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ path }) => path);
}

function mayHoldSources(folderName: string): boolean {
  return folderName !== "node_modules" && !folderName.startsWith(".");
}

function includeGlobs({ include, files, dir }: TsConfig): Glob[] {
  return include ?? (files ? [] : globsIn(dir, ["**/*"]));
}
