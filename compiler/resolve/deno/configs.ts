import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import type { JsonFile } from "../../project/json-file.ts";
import type { CompilerOptions, TsConfig } from "../../project/tsconfig-file.ts";
import { lazy, memoize } from "../../util/memoize.ts";
import type { Paths } from "../aliases.ts";
import type { DenoWorkspace } from "./workspace.ts";

/** Each deno.json in a tsconfig's terms: its options without Deno's libraries, and its local imports as `paths`. */
export class DenoConfigs {
  readonly #workspace: DenoWorkspace;
  readonly #made: TsConfig[] = [];

  constructor(workspace: DenoWorkspace) {
    this.#workspace = workspace;
  }

  forFile(file: string): TsConfig {
    return this.#forMember(this.#workspace.memberOf(file));
  }

  /** Members with the same options share a config, and so a run of the checker. */
  readonly #forMember = memoize((member: JsonFile | undefined): TsConfig => {
    const options = inTypeScriptTerms(this.#workspace.compilerOptions(member), this.#paths());
    const same = this.#made.find((config) => isDeepStrictEqual(config.options, options));
    if (same) return same;
    const config = { dir: this.#workspace.dir, options, include: [], references: [], origins: {} };
    this.#made.push(config);
    return config;
  });

  readonly #paths = lazy((): Paths => localPaths(this.#workspace));
}

function inTypeScriptTerms(given: CompilerOptions, paths: Paths): CompilerOptions {
  const options: CompilerOptions = { ...given, paths, resolveJsonModule: true, types: [] };
  delete options.lib;
  delete options.jsxImportSourceTypes;
  if (options.jsx === "precompile") options.jsx = "react-jsx";
  return options;
}

function localPaths({ importMap, memberExports }: DenoWorkspace): Paths {
  const tables = [importMap.imports, ...Object.values(importMap.scopes)];
  const paths: Paths = {};
  for (const [name, url] of [...memberExports, ...tables.flatMap((table) => Object.entries(table))]) {
    const isLocalAlias = url.startsWith("file:") && !name.includes(":");
    if (!isLocalAlias) continue;
    const wildcard = name.endsWith("/") ? "*" : "";
    const pattern = name + wildcard;
    paths[pattern] = [...(paths[pattern] ?? []), fileURLToPath(url) + wildcard];
  }
  return paths;
}
