import { isBuiltin } from "node:module";
import { dirname, isAbsolute, join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { ancestors, isInNodeModules, isWithin } from "../disk/paths.ts";
import { installDir } from "../installation.ts";
import { isTypeScriptFileName } from "../project/file-names.ts";
import type { JsonFile } from "../project/json-file.ts";
import type { Project } from "../project/project.ts";
import type { TsConfig } from "../project/tsconfig-file.ts";
import type { TsConfigs } from "../project/tsconfig.ts";
import { memoize } from "../util/memoize.ts";
import { aliasCandidates, type Paths, pathsOf, rootDirCandidates } from "./aliases.ts";
import { fileCandidates, type Preference } from "./candidates.ts";
import type { DenoResolver } from "./deno/resolver.ts";
import { fileFor, fileInAnyCase, fileWith, firstListed } from "./listed-files.ts";
import {
  conditionNames,
  type Conditions,
  findInstalled,
  type Mode,
  NodeResolver,
  packageNameOf,
} from "./node-resolver.ts";
import { isAddressedTo, mappedPath, pathsToSources, sourcePaths, subpathOf } from "./package-maps.ts";
import type { Located, Resolution } from "./resolution.ts";
import { aliased, type ResolveRules } from "./rules.ts";
import { isUnderPnp } from "./yarn/pnp.ts";

const helperPrefix = "node_modules/.tsgo/";
const helperPackages = /^(@oxc-project\/runtime|tslib)$/;

/** TypeScript compiled to CommonJS may still import a package that has only ES modules, and the reverse. */
const otherMode: Record<Mode, Mode> = { import: "require", require: "import" };

/** All that a specifier's meaning depends on. */
interface Search {
  folder: string;
  mode: Mode;
  prefers: Preference;
  /** Missing for a dependency, to which no tsconfig applies. */
  config: TsConfig | undefined;
}

export class Resolver {
  readonly node = new NodeResolver();
  readonly #project: Project;
  readonly #configs: TsConfigs;
  readonly #conditions: Conditions;
  readonly #rules: ResolveRules;
  readonly #deno: DenoResolver | undefined;
  readonly #known = new Map<string, Resolution>();

  constructor(
    project: Project,
    configs: TsConfigs,
    conditions: Conditions,
    rules: ResolveRules = {},
    deno?: (node: NodeResolver) => DenoResolver,
  ) {
    this.#project = project;
    this.#configs = configs;
    this.#conditions = conditions;
    this.#rules = rules;
    this.#deno = deno?.(this.node);
  }

  /** The `paths` with which a type checker finds the files that we do. */
  readonly pathsOf = memoize((config: TsConfig): Paths => {
    const manifest = config.options.outDir === undefined ? undefined : this.#project.packageScope(config.dir);
    return { ...(manifest && pathsToSources(manifest, config)), ...this.#aliasesOf(config) };
  });

  readonly #aliasesOf = memoize((config: TsConfig): Paths => pathsOf(config, this.#configs, this.#project));

  resolve(specifier: string, importer: Located, mode: Mode): Resolution | Promise<Resolution> {
    const { aliases = [], aliasesAll } = this.#rules;
    const takesAliases = aliases.length > 0 && !importer.alias && (aliasesAll || !isInNodeModules(importer.file));
    const others = takesAliases ? aliased(specifier, aliases) : undefined;
    if (!others) return this.#resolveAsWritten(specifier, importer, mode);
    const found = others.map((other) => this.#resolveAsWritten(other, importer, mode) as Resolution);
    return (
      found.find(({ kind }) => kind !== "missing") ?? {
        kind: "missing",
        reason: `its alias leads to ${others[0]}, which is not there`,
      }
    );
  }

  #resolveAsWritten(specifier: string, importer: Located, mode: Mode): Resolution | Promise<Resolution> {
    const isLeftToRuntime = specifier === "tsgo/testing" || /^(node:|bun:|data:|bun$)/.test(specifier);
    if (isLeftToRuntime) return { kind: "builtin", name: specifier };
    if (importer.alias?.prefix === helperPrefix) return this.resolveHelper(specifier, mode, importer);
    return this.#deno?.resolve(specifier, importer, mode) ?? this.#resolveAsNode(specifier, importer, mode);
  }

  /** Whether Node itself would find nothing for a specifier for which we have found this file. */
  isBeyondNode(specifier: string, importer: Located, mode: Mode, file: string): boolean {
    const folder = dirname(importer.file);
    const isUrl = /^\w+:|.[?#%]/.test(specifier);
    if (this.#deno || isUnderPnp || importer.alias || isUrl || resolve(folder, specifier) === file) return false;
    const config = isInNodeModules(importer.file) ? undefined : this.#configFor(importer.file);
    const search: Search = { folder, mode, prefers: "js", config };
    const isMissed = this.node.misses(folder, specifier, mode, this.#conditionsOf(search));
    // A package's own name may lead to what its test script builds first.
    return isMissed && (specifier.startsWith(".") || this.#byManifest(specifier, search)?.kind !== "file");
  }

  /** Resolves an import that a compiler has added, from tsgo's own installation. */
  resolveHelper(specifier: string, mode: Mode, importer?: Located): Resolution {
    const { path } = this.node.resolve(importer ? dirname(importer.file) : installDir, specifier, mode);
    if (path === undefined) return { kind: "missing", reason: "tsgo's installation is incomplete: install it again" };
    const marker = `${sep}node_modules${sep}`;
    return {
      kind: "file",
      file: path,
      alias: { prefix: helperPrefix, folder: path.slice(0, path.lastIndexOf(marker) + marker.length) },
    };
  }

  static isHelper(specifier: string): boolean {
    return helperPackages.test(packageNameOf(specifier) ?? "");
  }

  #resolveAsNode(specifier: string, { file, alias }: Located, mode: Mode): Resolution {
    const folder = dirname(file);
    const isDependency = alias !== undefined || isInNodeModules(file);
    const config = isDependency ? undefined : this.#configFor(file);
    const prefers = !isDependency && isTypeScriptFileName(file) ? "ts" : "js";
    const key = `${mode} ${prefers} ${config?.path} ${folder}\0${specifier}`;
    if (!this.#known.has(key)) this.#known.set(key, this.#search(specifier, { folder, mode, prefers, config }));
    const resolution = this.#known.get(key)!;
    const sharesAlias = alias && resolution.kind === "file" && resolution.file.startsWith(alias.folder);
    return sharesAlias ? { ...resolution, alias } : resolution;
  }

  #configFor(file: string): TsConfig {
    return this.#rules.ignoresTsconfig ? this.#configs.defaults : this.#configs.forFile(file);
  }

  #search(specifier: string, search: Search): Resolution {
    const isPath = /^(\.{1,2}([\\/]|$)|file:)/.test(specifier) || isAbsolute(specifier);
    if (isPath) return this.#byPath(specifier, search);
    if (/^(npm|jsr|https?):/.test(specifier))
      return { kind: "missing", reason: "this specifier is Deno's: add a deno.json to the project" };
    const isRemapped = search.config?.options.paths?.[specifier] !== undefined;
    if (isBuiltin(specifier) && !isRemapped) return { kind: "builtin", name: `node:${specifier}` };
    const found =
      this.#byAlias(specifier, search) ?? this.#byManifest(specifier, search) ?? this.#byPackage(specifier, search);
    return found.kind === "missing" ? (this.#byModulePaths(specifier, search) ?? found) : found;
  }

  #byModulePaths(specifier: string, search: Search): Resolution | undefined {
    const found = this.#rules.modulePaths?.map((folder) => this.#byPath(join(folder, specifier), search));
    return found?.find(({ kind }) => kind === "file");
  }

  #byPath(specifier: string, search: Search): Resolution {
    const { folder, mode, config } = search;
    const path = pathOf(specifier, folder);
    const spellings = [
      path,
      ...(mode === "import" ? urlSpellings(folder, specifier) : []),
      ...rootDirCandidates(path, config?.options.rootDirs),
    ];
    for (const spelling of spellings) {
      const file = this.#fileFor(spelling, search);
      if (file !== undefined) return { kind: "file", file };
    }
    return { kind: "missing", reason: "no such file: check the path" };
  }

  #byAlias(specifier: string, search: Search): Resolution | undefined {
    const { config } = search;
    if (!config) return undefined;
    for (const candidate of aliasCandidates(specifier, this.#aliasesOf(config), config.options.baseUrl)) {
      const file = this.#fileFor(candidate, search);
      const hasCode = file !== undefined && !/\.d\.[mc]?ts$/.test(file);
      if (hasCode) return { kind: "file", file };
    }
    return undefined;
  }

  /** The answers that TypeScript adds to the resolver's, and those in which the resolver is not Node. */
  #byManifest(specifier: string, search: Search): Resolution | undefined {
    const { folder, mode } = search;
    const scope = this.#project.packageScope(folder);
    const isOwn = scope !== undefined && isAddressedTo(scope, specifier);
    const manifest = isOwn ? scope : this.#installedManifest(folder, specifier);
    if (!manifest) return undefined;
    const pathFor = (wanted: Mode): string | null | undefined =>
      mappedPath(manifest, specifier, conditionNames(wanted, this.#conditionsOf(search)));
    const path = pathFor(mode);
    if (path === null)
      return { kind: "missing", reason: `${manifest.path} maps it to null for ${mode}`, isInstalled: true };
    let file: string | undefined;
    if (isOwn) {
      const built = path ?? (this.#rules.ignoresTsconfig ? undefined : pathFor(otherMode[mode]));
      if (built) file = this.#sourceFor(built, manifest, search);
    } else if (manifest.value("exports") === null) {
      const inPackage = pathOf(subpathOf(specifier), dirname(manifest.path));
      file = this.#fileFor(inPackage, { ...search, prefers: "js", config: undefined });
    }
    return file === undefined ? undefined : { kind: "file", file };
  }

  #installedManifest(folder: string, specifier: string): JsonFile | undefined {
    const name = packageNameOf(specifier);
    const installed = name === undefined ? undefined : findInstalled(folder, name);
    return installed === undefined ? undefined : this.#project.packageJsonIn(installed);
  }

  /** A path in the importer's own package means the source that it is built from, if there is one. */
  #sourceFor(path: string, manifest: JsonFile, { folder, prefers, config }: Search): string | undefined {
    if (!config) return undefined;
    // As for tsc, only a tsconfig inside the package counts. Built code keeps to built code.
    const builders = this.#configs
      .withReferences(config)
      .filter(({ dir }) => isWithin(dirname(manifest.path), dir))
      .filter(({ options: { outDir } }) => outDir !== undefined && !isWithin(outDir, folder));
    const sources = builders.flatMap((builder) => sourcePaths(path, builder));
    const suffixes = config.options.moduleSuffixes;
    return firstListed(this.#project, [
      ...sources.flatMap((source) => fileCandidates(source, "ts", suffixes)),
      ...fileCandidates(path, prefers, suffixes),
    ]);
  }

  #conditionsOf({ mode, config }: Search): string[] {
    return [...(config?.options.customConditions ?? []), ...this.#conditions[mode], ...(this.#rules.conditions ?? [])];
  }

  #byPackage(specifier: string, search: Search): Resolution {
    const { folder, mode, config } = search;
    const conditions = this.#conditionsOf(search);
    const { path, error = "", isMissing } = this.node.resolvePackage(folder, specifier, mode, conditions);
    if (path !== undefined) return { kind: "file", file: this.#withSuffix(path, search) };
    // A file that a package names for this mode, and has yet to build, is missing as it is for any runtime.
    if (config && !isMissing && !this.#rules.ignoresTsconfig) {
      const other = this.node.resolvePackage(folder, specifier, otherMode[mode], conditions);
      if (other.path !== undefined) return { kind: "file", file: this.#withSuffix(other.path, search) };
    }
    if (!isMissing) return { kind: "missing", reason: error, isInstalled: true };
    const lacksYarn = !isUnderPnp && ancestors(folder).some((dir) => this.#project.files.has(dir, ".pnp.cjs"));
    if (lacksYarn) return { kind: "missing", reason: "this project uses Plug'n'Play: start tsgo through yarn" };
    const pathsHint = config?.options.paths ? ' and the tsconfig\'s "paths"' : "";
    return { kind: "missing", reason: `install the package, or check the name${pathsHint}` };
  }

  /** `moduleSuffixes` hold for the sources of a workspace's packages too. */
  #withSuffix(file: string, { config }: Search): string {
    const suffixes = config?.options.moduleSuffixes;
    if (!suffixes || !isTypeScriptFileName(file)) return file;
    return firstListed(this.#project, fileCandidates(file, "ts", suffixes)) ?? file;
  }

  #fileFor(path: string, { prefers, config }: Search): string | undefined {
    const { extensions, aliasesAll, hasNoOtherExtensions } = this.#rules;
    const takesExtensions = extensions !== undefined && (aliasesAll || config !== undefined);
    const ofRunner = takesExtensions ? fileWith(this.#project, path, extensions) : undefined;
    if (hasNoOtherExtensions)
      return (
        ofRunner ??
        fileInAnyCase(
          path,
          extensions!.map((extension) => path + extension),
        )
      );
    return ofRunner ?? fileFor(this.#project, path, prefers, config?.options.moduleSuffixes);
  }
}

/** It ends in a separator if the specifier can mean only a folder. */
function pathOf(specifier: string, folder: string): string {
  if (specifier.startsWith("file:")) return fileURLToPath(specifier);
  const namesFolder = /(^|\/)\.{0,2}$/.test(specifier);
  return resolve(folder, specifier) + (namesFolder ? sep : "");
}

/** An import specifier is a URL: it may have a query, and escapes. */
function urlSpellings(folder: string, specifier: string): string[] {
  try {
    return /[?#%]/.test(specifier) ? [resolve(folder, decodeURIComponent(specifier.replace(/[?#].*/s, "")))] : [];
  } catch {
    return [];
  }
}
