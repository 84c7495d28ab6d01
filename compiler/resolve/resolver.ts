import { realpathSync } from "node:fs";
import { isBuiltin } from "node:module";
import { basename, dirname, isAbsolute, join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { DenoResolver } from "../deno/resolver.ts";
import { kindAt } from "../disk/files.ts";
import { isInNodeModules } from "../disk/paths.ts";
import { installDir } from "../installation.ts";
import type { Project } from "../project/project.ts";
import type { TsConfig, TsConfigs } from "../project/tsconfig.ts";
import { aliasCandidates, type Paths, pathsOf, rootDirCandidates } from "./aliases.ts";
import { fileCandidates, type Mode, NodeResolver, packageNameOf } from "./node-resolver.ts";
import type { Located, Resolution } from "./resolution.ts";

const helperPackages = /^(@oxc-project\/runtime|tslib)$/;

export class Resolver {
  readonly node = new NodeResolver();
  readonly #project: Project;
  readonly #configs: TsConfigs;
  readonly #deno: DenoResolver | undefined;
  readonly #paths = new Map<TsConfig, Paths>();
  readonly #known = new Map<string, Resolution>();

  constructor(project: Project, configs: TsConfigs, deno?: (node: NodeResolver) => DenoResolver) {
    this.#project = project;
    this.#configs = configs;
    this.#deno = deno?.(this.node);
  }

  pathsOf(config: TsConfig): Paths {
    if (!this.#paths.has(config)) this.#paths.set(config, pathsOf(config, this.#configs, this.#project));
    return this.#paths.get(config)!;
  }

  resolve(specifier: string, importer: Located, mode: Mode): Resolution | Promise<Resolution> {
    if (specifier === "tsgo/testing" || /^(node:|bun:|data:|bun$)/.test(specifier))
      return { kind: "builtin", name: specifier };
    if (importer.alias?.prefix.includes(".tsgo/")) return this.resolveHelper(specifier, mode, importer);
    return this.#deno?.resolve(specifier, importer, mode) ?? this.#resolveAsNode(specifier, importer, mode);
  }

  /** Resolves an import that a compiler has added, from tsgo's own installation. */
  resolveHelper(specifier: string, mode: Mode, importer?: Located): Resolution {
    const { path } = this.node.resolve(importer ? dirname(importer.file) : installDir, specifier, mode, "js");
    if (path === undefined) return { kind: "missing", reason: "tsgo's installation is incomplete: install it again" };
    const marker = `${sep}node_modules${sep}`;
    return {
      kind: "file",
      file: path,
      alias: { prefix: "node_modules/.tsgo/", folder: path.slice(0, path.lastIndexOf(marker) + marker.length) },
    };
  }

  static isHelper(specifier: string): boolean {
    return helperPackages.test(packageNameOf(specifier) ?? "");
  }

  #resolveAsNode(specifier: string, importer: Located, mode: Mode): Resolution {
    const folder = dirname(importer.file);
    const config = importer.alias || isInNodeModules(importer.file) ? undefined : this.#configs.forFile(importer.file);
    const prefers = config && /\.[mc]?tsx?$/.test(importer.file) ? "ts" : "js";
    const key = `${mode} ${prefers} ${config?.path} ${folder}\0${specifier}`;
    let resolution = this.#known.get(key);
    if (!resolution) this.#known.set(key, (resolution = this.#search(specifier, folder, mode, prefers, config)));
    return resolution.kind === "file" && importer.alias && resolution.file.startsWith(importer.alias.folder)
      ? { ...resolution, alias: importer.alias }
      : resolution;
  }

  #search(
    specifier: string,
    folder: string,
    mode: Mode,
    prefers: "ts" | "js",
    config: TsConfig | undefined,
  ): Resolution {
    const conditions = [...(config?.options.customConditions ?? []), ...(this.#deno ? ["deno"] : [])];
    const atPath = (path: string): string | undefined => this.#resolvePath(path, mode, prefers);
    const found = (file: string): Resolution => ({ kind: "file", file });
    if (/^(\.{1,2}([\\/]|$)|file:)/.test(specifier) || isAbsolute(specifier)) {
      const path = specifier.startsWith("file:")
        ? fileURLToPath(specifier)
        : resolve(folder, specifier) + (/(^|\/)\.{0,2}$/.test(specifier) ? sep : "");
      const spellings = [
        path,
        ...(mode === "import" ? urlSpellings(folder, specifier) : []),
        ...rootDirCandidates(path, config?.options.rootDirs),
      ];
      for (const spelling of spellings) {
        const file = atPath(spelling);
        if (file !== undefined) return found(file);
      }
      return { kind: "missing", reason: "no such file: check the path" };
    }
    if (/^(npm|jsr|https?):/.test(specifier))
      return { kind: "missing", reason: "this specifier is Deno's: add a deno.json to the project" };
    if (isBuiltin(specifier) && !config?.options.paths?.[specifier])
      return { kind: "builtin", name: `node:${specifier}` };
    for (const candidate of config ? aliasCandidates(specifier, this.pathsOf(config), config.options.baseUrl) : []) {
      const file = atPath(candidate);
      if (file !== undefined && !/\.d\.[mc]?ts$/.test(file)) return found(file);
    }
    const { path, error = "" } = this.node.resolvePackage(folder, specifier, mode, conditions);
    // TypeScript compiled to CommonJS may still import a package that has only ES modules, and the reverse.
    const file =
      path ??
      (config &&
        this.node.resolvePackage(folder, specifier, mode === "import" ? "require" : "import", conditions).path);
    if (file !== undefined) return found(file);
    if (error.includes("Builtin")) return { kind: "builtin", name: /node:[\w/]+/.exec(error)?.[0] ?? specifier };
    const isAbsent = error.startsWith("Cannot find module");
    return {
      kind: "missing",
      reason: isAbsent
        ? `install the package, or check the name${config?.options.paths ? ' and the tsconfig\'s "paths"' : ""}`
        : error,
    };
  }

  /** Files are found in the build's own listings, which saves loading the resolver and lets names hold `#` and `?`. */
  #resolvePath(path: string, mode: Mode, prefers: "ts" | "js"): string | undefined {
    const { files } = this.#project;
    const asFile = (candidate: string): string | undefined => {
      const entry = files.entry(dirname(candidate), basename(candidate));
      if (entry?.isFile()) return join(files.realFolder(dirname(candidate)), entry.name);
      return entry?.isSymbolicLink() && kindAt(candidate) === "file" ? realpathSync(candidate) : undefined;
    };
    for (const candidate of path.endsWith(sep) ? [] : fileCandidates(path, prefers)) {
      const file = asFile(candidate);
      if (file !== undefined) return file;
    }
    const viaMain = files.has(path, "package.json") ? this.node.resolve(path, "./", mode, prefers).path : undefined;
    // The last try is for a file system that ignores case.
    return (
      viaMain ??
      fileCandidates(join(path, "index"), prefers).map(asFile).find(Boolean) ??
      (kindAt(path) === "file" ? realpathSync.native(path) : undefined)
    );
  }
}

/** An import specifier is a URL: it may have a query, and escapes. */
function urlSpellings(folder: string, specifier: string): string[] {
  try {
    return /[?#%]/.test(specifier) ? [resolve(folder, decodeURIComponent(specifier.replace(/[?#].*/s, "")))] : [];
  } catch {
    return [];
  }
}
