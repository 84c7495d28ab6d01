import { dirname, join, resolve } from "node:path";
import { kindAt, walkFiles } from "../disk/files.ts";
import { memoize } from "../memoize.ts";
import { findConfigPackage } from "../resolve/node-resolver.ts";
import { isDeclarationFileName } from "./file-names.ts";
import { type Glob, globMatcher, globsIn, splitGlob } from "./globs.ts";
import { isObject, isStrings, type JsonFile } from "./json-file.ts";
import type { Project } from "./project.ts";

/** As written, with `extends` applied and every path absolute. */
export type CompilerOptions = Record<string, unknown> & {
  paths?: Record<string, string[]>;
  baseUrl?: string;
  outDir?: string;
  rootDir?: string;
  rootDirs?: string[];
  typeRoots?: string[];
  types?: string[];
  customConditions?: string[];
};

export interface TsConfig {
  /** Missing for the defaults that serve files with no tsconfig. */
  path?: string;
  dir: string;
  options: CompilerOptions;
  files?: string[];
  include?: Glob[];
  exclude?: Glob[];
  references: string[];
  /** The file that set each option, to point at a bad one. */
  origins: Record<string, JsonFile>;
}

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

/** Finds and reads the tsconfig that governs each file. */
export class TsConfigs {
  readonly defaults: TsConfig;
  readonly #project: Project;
  readonly #included = new Map<TsConfig, string[]>();

  constructor(project: Project) {
    this.#project = project;
    this.defaults = { dir: project.root, options: defaultOptions, include: [], references: [], origins: {} };
  }

  readonly at = memoize((path): TsConfig => this.#read(path, dirname(path), []));

  /** The nearest tsconfig, or the one among its references that holds the file, or else its neighbours. */
  forFile(file: string): TsConfig {
    const nearest = this.#nearest(dirname(file));
    if (nearest.references.length === 0) return nearest;
    const candidates = this.withReferences(nearest);
    const holds =
      (path: string) =>
      (config: TsConfig): boolean =>
        this.#matcher(config.path!)(path);
    return candidates.find(holds(file)) ?? candidates.find(holds(join(dirname(file), "neighbour.ts"))) ?? nearest;
  }

  withReferences(config: TsConfig): TsConfig[] {
    const all = new Set([config]);
    for (const { references } of all) for (const path of references) all.add(this.at(path));
    return [...all];
  }

  /** The TypeScript files that `files` and `include` name. */
  includedFiles(config: TsConfig): string[] {
    let included = this.#included.get(config);
    if (!included) {
      const enters = (path: string, name: string): boolean =>
        name !== "node_modules" && !name.startsWith(".") && path !== config.options.outDir;
      const folders = new Set(includeGlobs(config).map((glob) => splitGlob(glob).folder));
      const found = [...folders].flatMap((path) =>
        kindAt(path) === "file" ? [path] : walkFiles(this.#project.files, path, enters),
      );
      const matching = found.filter((path) => /\.[mc]?tsx?$/.test(path) && this.#matcher(config.path!)(path));
      this.#included.set(config, (included = [...new Set([...(config.files ?? []).filter(kindAt), ...matching])]));
    }
    return included;
  }

  /** The declaration files that apply without being imported. With no tsconfig, those near the given folders. */
  ambientFiles(config: TsConfig, near: string[]): string[] {
    if (config.path !== undefined) return this.includedFiles(config).filter(isDeclarationFileName);
    const { files, root } = this.#project;
    const beside = [...new Set([root, ...near])].flatMap((folder) =>
      walkFiles(files, folder, (_, name) => /^(@?types|typings)$/.test(name)),
    );
    return [...new Set(beside.filter(isDeclarationFileName))];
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

  readonly #matcher = memoize((path): ((file: string) => boolean) => {
    const config = this.at(path);
    const [includes, excludes] = [globMatcher(includeGlobs(config)), globMatcher(config.exclude ?? [])];
    return (file) => Boolean(config.files?.includes(file)) || (includes(file) && !excludes(file));
  });

  #read(path: string, configDir: string, chain: string[]): TsConfig {
    const file = this.#project.jsonFile(path);
    const dir = dirname(path);
    const expand = (text: string): string => text.replace("${configDir}", configDir);
    const globs = (key: string): Glob[] | undefined =>
      file.strings(key) && globsIn(dir, file.strings(key)!.map(expand));
    const extended = file.value("extends") ?? [];
    const bases = (typeof extended === "string" ? [extended] : (file.strings("extends") ?? [])).map((name) => {
      const base = findBase(name, dir);
      if (base === undefined)
        throw file.errorAt(["extends"], `cannot find "${name}": fix the path, or install the package`);
      if (base === path || chain.includes(base))
        throw file.errorAt(["extends"], `"${name}" extends this file in turn: break the cycle`);
      return this.#read(base, configDir, [...chain, path]);
    });
    const own = readOptions(file, (text) => resolve(dir, expand(text)));
    const inherit = <Key extends "files" | "include" | "exclude">(key: Key): TsConfig[Key] =>
      bases.findLast((base) => base[key])?.[key];
    const options: CompilerOptions = Object.assign({}, ...bases.map((base) => base.options), own);
    const origins = Object.assign(
      {},
      ...bases.map((base) => base.origins),
      Object.fromEntries(Object.keys(own).map((key) => [key, file])),
    );
    if (chain.length === 0 && options.paths) {
      const base = options.baseUrl ?? dirname(origins.paths.path);
      options.paths = Object.fromEntries(
        Object.entries(options.paths).map(([key, targets]) => [
          key,
          targets.map((target) => resolve(base, expand(target))),
        ]),
      );
    }
    return {
      path,
      dir,
      options,
      origins,
      files: file.strings("files")?.map((name) => resolve(dir, expand(name))) ?? inherit("files"),
      include: globs("include") ?? inherit("include"),
      exclude: globs("exclude") ?? inherit("exclude"),
      references: readReferences(file),
    };
  }
}

function includeGlobs({ include, files, dir }: TsConfig): Glob[] {
  return include ?? (files ? [] : globsIn(dir, ["**/*"]));
}

function findBase(name: string, dir: string): string | undefined {
  if (!/^(\.{1,2}[\\/]|\/|[A-Za-z]:)/.test(name)) return findConfigPackage(dir, name);
  return [name, `${name}.json`].map((candidate) => resolve(dir, candidate)).find((path) => kindAt(path) === "file");
}

function readOptions(file: JsonFile, absolute: (path: string) => string): CompilerOptions {
  const options: CompilerOptions = { ...file.object("compilerOptions") };
  for (const [key, value] of Object.entries(options)) {
    if (value === null) options[key] = undefined;
    else if (/^(target|module|moduleResolution|jsx)$/.test(key) && typeof value === "string")
      options[key] = value.toLowerCase();
    else if (/^(baseUrl|outDir|rootDir|declarationDir)$/.test(key)) {
      if (typeof value !== "string") throw file.errorAt(["compilerOptions", key], `"${key}" must be a string`);
      options[key] = absolute(value);
    } else if (key === "rootDirs" || key === "typeRoots")
      options[key] = file.strings("compilerOptions", key)!.map(absolute);
    else if (key === "types" || key === "customConditions") file.strings("compilerOptions", key);
    else if (key === "paths" && !(isObject(value) && Object.values(value).every(isStrings))) {
      throw file.errorAt(["compilerOptions", key], '"paths" must map each pattern to an array of strings');
    }
  }
  return options;
}

function readReferences(file: JsonFile): string[] {
  const references = file.value("references") ?? [];
  if (!Array.isArray(references)) throw file.errorAt(["references"], '"references" must be an array');
  return references.map((reference, index) => {
    const target = resolve(dirname(file.path), String(reference?.path));
    const path = kindAt(target) === "folder" ? join(target, "tsconfig.json") : target;
    if (kindAt(path) !== "file")
      throw file.errorAt(
        ["references", index],
        `cannot find the referenced project "${reference?.path}": fix the path`,
      );
    return path;
  });
}
