// The tsconfig that we hand to a type checker, made from the project's own.
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { type EmitOptions, emitOptionsOf } from "../compile/options.ts";
import { kindAt, realPathOf } from "../disk/files.ts";
import { ancestors, isWithin, relativePath } from "../disk/paths.ts";
import { installDir, testingTypes } from "../installation.ts";
import { effectiveOptions, isNodeModuleKind, type OwnTypeScript, ownTypeScript } from "../project/effective-options.ts";
import type { Project } from "../project/project.ts";
import type { CompilerOptions, TsConfig } from "../project/tsconfig-file.ts";
import type { Paths } from "../resolve/aliases.ts";
import type { NodeResolver } from "../resolve/node-resolver.ts";
import { pnpPackageFolder, pnpTypeNames } from "../resolve/yarn/pnp.ts";

export interface CheckSettings {
  config: TsConfig;
  own: OwnTypeScript | undefined;
  emit: EmitOptions;
  /** For TypeScript 6, which still takes the options of 5. */
  classicOptions: CompilerOptions;
  /** For TypeScript 7, with what it has dropped put in its terms. */
  nativeOptions: CompilerOptions;
  /** For the project's own TypeScript, which knows its own defaults. */
  ownOptions: CompilerOptions;
  /** Whether `nativeOptions` may have changed what is accepted. */
  isLegacy: boolean;
  /** The files of global types: `types`, or all of @types. */
  globals: string[];
  hasNodeTypes: boolean;
  /** The folders of the packages that replace standard libraries, by a name such as `lib-dom`. */
  replacedLibs: Record<string, string>;
}

/** Options about output and builds, which mean nothing to a check of other files than the tsconfig's own. */
const outputOptions =
  /^(out(Dir|File)?|rootDir|declaration\w*|emitDeclarationOnly|composite|incremental|tsBuildInfoFile|(inline)?[sS]ource(Map|Root|s)|mapRoot|isolatedDeclarations|plugins|pretty|list\w+|traceResolution|\w*[dD]iagnostics|generate\w+|explainFiles|importHelpers|noEmitHelpers|rewriteRelativeImportExtensions|ignoreDeprecations|charset|newLine|emitBOM|watch|preserveWatchOutput)$/;
const removedIn6 =
  /^(importsNotUsedAsValues|preserveValueImports|keyofStringsOnly|noImplicitUseStrict|noStrictGenericChecks|suppress\w+Errors)$/;

export function checkSettings(
  project: Project,
  config: TsConfig,
  paths: Paths,
  node: NodeResolver,
  checksDeclarations = false,
): CheckSettings {
  const own = ownTypeScript(project, config.dir);
  const effective = effectiveOptions(config, own);
  const typeRoots = config.options.typeRoots ?? installedFolders(config.dir, "@types");
  const replacesLibs = config.options.libReplacement ?? (own === undefined || own.major < 6);
  const replacedLibs = replacesLibs ? libPackages(project, config.dir) : {};
  const overrides: CompilerOptions = {
    noEmit: true,
    skipLibCheck: !checksDeclarations || Boolean(config.options.skipLibCheck),
    types: [],
    typeRoots,
    paths: { ...paths, "tsgo/testing": [testingTypes] },
  };
  const common: CompilerOptions = {
    ...without(effective, [outputOptions, removedIn6]),
    ...overrides,
    allowImportingTsExtensions: true,
    libReplacement: Object.keys(replacedLibs).length > 0,
  };
  const globals = globalTypes(project, config, typeRoots, node);
  const nativeOptions = forNative(common);
  return {
    config,
    own,
    emit: emitOptionsOf(effective),
    classicOptions: { ...common, ignoreDeprecations: "6.0" },
    nativeOptions,
    ownOptions: { ...without(config.options, [outputOptions]), ...overrides, ...(own && leniencyOf(own)) },
    isLegacy: ["moduleResolution", "module", "target", "esModuleInterop", "baseUrl"].some(
      (key) => common[key] !== undefined && common[key] !== nativeOptions[key],
    ),
    globals,
    hasNodeTypes: globals.some((file) => /[\\/]node[\\/]/.test(file)),
    replacedLibs,
  };
}

function without(options: CompilerOptions, unwanted: RegExp[]): CompilerOptions {
  const isWanted = (key: string): boolean => !unwanted.some((pattern) => pattern.test(key));
  return Object.fromEntries(Object.entries(options).filter(([key, value]) => value !== undefined && isWanted(key)));
}

/** A version refuses an option that it does not know. */
function leniencyOf({ major }: OwnTypeScript): CompilerOptions {
  if (major < 5) return {};
  return { allowImportingTsExtensions: true, ...(major < 7 && { ignoreDeprecations: `${major}.0` }) };
}

/** The folders of a scope in each node_modules, nearest first. */
function installedFolders(dir: string, scope: string): string[] {
  return ancestors(dir)
    .map((folder) => join(folder, "node_modules", scope))
    .filter(kindAt);
}

function libPackages({ files }: Project, dir: string): Record<string, string> {
  const packages: Record<string, string> = {};
  for (const scope of installedFolders(dir, "@typescript")) {
    const libs = files.list(scope).filter(({ name }) => name.startsWith("lib-"));
    for (const { name } of libs) packages[name] ??= realPathOf(join(scope, name));
  }
  return packages;
}

function forNative(classic: CompilerOptions): CompilerOptions {
  const { baseUrl, downlevelIteration: _, ...options } = classic;
  for (const key of ["esModuleInterop", "allowSyntheticDefaultImports", "alwaysStrict"])
    if (options[key] === false) delete options[key];
  if (baseUrl !== undefined) options.paths = { "*": [join(baseUrl, "*")], ...options.paths };
  if (/^es[35]$/.test(String(options.target))) options.target = "es2015";
  if (/^(amd|umd|system|none)$/.test(String(options.module))) options.module = "preserve";
  if (/^(node|node10|classic)$/.test(String(options.moduleResolution)) && !isNodeModuleKind(options.module))
    options.moduleResolution = "bundler";
  return options;
}

/** Finds the files of `types` ourselves, because the checker would look beside our temporary tsconfig. */
function globalTypes(
  project: Project,
  { dir, options, origins }: TsConfig,
  roots: string[],
  node: NodeResolver,
): string[] {
  const everything = (): string[] =>
    roots.flatMap((root) => project.files.list(root).map(({ name }) => name)).filter((name) => !name.startsWith("."));
  const inArchives = options.typeRoots ? [] : pnpTypeNames(dir);
  const names = (options.types ?? ["*"]).flatMap((name) => (name === "*" ? [...everything(), ...inArchives] : [name]));
  return [...new Set(names)].flatMap((name) => {
    const file = findTypes(name, roots, dir, node);
    // We have Node's types, for a project that names them but has not installed them.
    const isRequired = options.types?.includes(name) && name !== "node";
    if (file === undefined && isRequired) {
      throw origins.types!.errorAt(
        ["compilerOptions", "types"],
        `cannot find the types "${name}": install them, or take them out of "types"`,
      );
    }
    return file ?? [];
  });
}

function findTypes(name: string, roots: string[], dir: string, node: NodeResolver): string | undefined {
  const inArchive = pnpPackageFolder(dir, `@types/${name}`) ?? [];
  const folders = roots
    .map((root) => join(root, name))
    .concat(inArchive)
    .filter(kindAt);
  const bareFolders = folders.filter((folder) => !kindAt(join(folder, "package.json")));
  const candidates = [
    ...bareFolders.map((folder) => join(folder, "index.d.ts")),
    ...[...folders, name].flatMap((request) => node.resolveTypes(join(dir, "tsconfig.json"), request) ?? []),
  ];
  return candidates.find((path) => /\.[mc]?ts$/.test(path) && kindAt(path));
}

export function writeTsConfig(folder: string, compilerOptions: object, files: string[]): string {
  const path = join(folder, "tsconfig.json");
  writeFileSync(path, JSON.stringify({ compilerOptions, files }, undefined, 1));
  return path;
}

/** A value's JSON without the places of the project and of tsgo, so that a key holds in any checkout. */
export function portable(root: string, value: unknown): string {
  const escaped = (path: string): string => JSON.stringify(path).slice(1, -1);
  return JSON.stringify(value).replaceAll(escaped(root), "<root>").replaceAll(escaped(installDir), "<tsgo>");
}

export function toPortablePath(root: string, path: string): string {
  return !isWithin(root, path) && isWithin(installDir, path)
    ? `<tsgo>/${relativePath(installDir, path)}`
    : relativePath(root, path);
}

export function fromPortablePath(root: string, path: string): string {
  return path.startsWith("<tsgo>/") ? join(installDir, path.slice("<tsgo>/".length)) : resolve(root, path);
}
