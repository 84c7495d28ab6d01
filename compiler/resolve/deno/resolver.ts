import { isBuiltin } from "node:module";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { kindAt, realPathOf } from "../../disk/files.ts";
import { isInNodeModules, isWithin } from "../../disk/paths.ts";
import { type Conditions, type Mode, type NodeResolver, packageNameOf } from "../node-resolver.ts";
import type { Located, Resolution } from "../resolution.ts";
import { applyImportMap } from "./import-map.ts";
import { type NpmPackage, RemoteModules } from "./remote.ts";
import type { DenoWorkspace } from "./workspace.ts";

const extensions: Record<string, string> = {
  TypeScript: ".ts",
  JavaScript: ".js",
  TSX: ".tsx",
  JSX: ".jsx",
  Json: ".json",
  Mts: ".mts",
  Mjs: ".mjs",
  Cts: ".cts",
  Cjs: ".cjs",
};

/** The steps of Deno's resolution that Node's lacks. */
export class DenoResolver {
  readonly #workspace: DenoWorkspace;
  readonly #node: NodeResolver;
  readonly #conditions: Conditions;
  readonly #remote: RemoteModules;
  /** Otherwise Node's rules may yet find a file that an import does not name in full. */
  readonly #isStrict: boolean;

  constructor(
    workspace: DenoWorkspace,
    node: NodeResolver,
    conditions: Conditions,
    tempDir: () => string,
    isStrict = false,
  ) {
    this.#isStrict = isStrict;
    this.#workspace = workspace;
    this.#node = node;
    this.#conditions = conditions;
    this.#remote = new RemoteModules(workspace, tempDir);
  }

  /** Gives nothing where Node's rules apply. */
  resolve(specifier: string, importer: Located, mode: Mode): Resolution | Promise<Resolution> | undefined {
    if (importer.url === undefined && importer.alias) return this.#fromCachedPackage(specifier, importer, mode);
    if (importer.url === undefined && isInNodeModules(importer.file)) return undefined;
    const url = this.#urlOf(specifier, importer);
    if (url === undefined) return undefined;
    if (url.startsWith("node:") || url.startsWith("data:")) return { kind: "builtin", name: url };
    if (!url.startsWith("file:")) return this.#fetched(url, mode);
    const file = fileURLToPath(url);
    if (kindAt(file) === "file") return { kind: "file", file: realPathOf(file) };
    if (!specifier.startsWith(".")) return { kind: "missing", reason: `it maps to ${file}, which does not exist` };
    const needsWholeName = this.#isStrict && mode === "import";
    return needsWholeName ? { kind: "missing", reason: "no file has this name, and Deno tries no other" } : undefined;
  }

  #urlOf(specifier: string, importer: Located): string | undefined {
    const { importMap } = this.#workspace;
    const base = importer.url ?? pathToFileURL(importer.file).href;
    const dependencies = this.#remote.modules.get(base)?.dependencies;
    const recorded = dependencies?.find((dependency) => dependency.specifier === specifier)?.code?.specifier;
    const url = recorded ?? applyImportMap(importMap, specifier, base);
    if (url === undefined) return this.#workspace.memberExport(specifier);
    // A member of the workspace stands in for the published package.
    const [, name, range, subpath] = /^jsr:\/?(@[^/]+\/[^/@]+)(?:@([^/]*))?(.*)$/.exec(url) ?? [];
    return name === undefined ? url : (this.#workspace.memberExport(name + subpath, range) ?? url);
  }

  async #fetched(url: string, mode: Mode): Promise<Resolution> {
    const { specifier, local, mediaType = "", error, npmPackage } = await this.#remote.find(url);
    const npm = npmPackage === undefined ? undefined : this.#remote.npmPackages.get(npmPackage);
    if (npm) return this.#inPackage(npm, /^npm:\/?(?:@[^/]+\/)?[^/]+\/??(|\/.+)$/.exec(url)![1]!, mode);
    if (local !== undefined && specifier.startsWith("file:")) return { kind: "file", file: realPathOf(local) };
    if (local !== undefined) return { kind: "file", file: local, url: specifier, extension: extensions[mediaType] };
    return { kind: "missing", reason: error ?? "Deno has no copy of it" };
  }

  /** Deno's global cache has no node_modules folders, so a package's dependencies come from its graph. */
  #fromCachedPackage(specifier: string, importer: Located, mode: Mode): Resolution | undefined {
    const name = isBuiltin(specifier) ? undefined : packageNameOf(specifier);
    if (name === undefined) return undefined;
    const packages = [...this.#remote.npmPackages.values()];
    const owner = packages.find(
      ({ localPath }) => localPath !== undefined && isWithin(realPathOf(localPath), importer.file),
    );
    const direct = owner?.dependencies.flatMap((id) => this.#remote.npmPackages.get(id) ?? []) ?? [];
    const target = [...(owner ? [owner] : []), ...direct, ...packages].find((candidate) => candidate.name === name);
    return target
      ? this.#inPackage(target, specifier.slice(name.length), mode)
      : { kind: "missing", reason: "it is not a dependency of this package" };
  }

  #inPackage({ name, version, localPath }: NpmPackage, subpath: string, mode: Mode): Resolution {
    if (localPath === undefined)
      return { kind: "missing", reason: "this Deno does not say where npm packages are: upgrade it" };
    const folder = realPathOf(localPath);
    const { path, error } = this.#node.resolveInPackage(folder, name, subpath, mode, this.#conditions[mode]);
    if (path === undefined) return { kind: "missing", reason: error ?? "no such file in the package" };
    const alias = isInNodeModules(folder)
      ? undefined
      : { prefix: `node_modules/.deno/${name}@${version}/`, folder: join(folder, "/") };
    return { kind: "file", file: path, alias };
  }
}
