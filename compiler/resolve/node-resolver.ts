import { realpathSync } from "node:fs";
import { extname, join } from "node:path";
import type { NapiResolveOptions, ResolverFactory } from "oxc-resolver";
import { kindAt } from "../disk/files.ts";
import { ancestors, isWithin } from "../disk/paths.ts";
import { requireOwn } from "../installation.ts";
import { lazy } from "../memoize.ts";

export type Mode = "import" | "require";

interface Found {
  path?: string;
  error?: string;
}

function newResolver(options: NapiResolveOptions): ResolverFactory {
  const { ResolverFactory: Factory } = requireOwn("oxc-resolver") as typeof import("oxc-resolver");
  return new Factory({ nodePath: false, ...options });
}

interface Extensions {
  extensions: string[];
  extensionAlias: Record<string, string[]>;
}

const typeScriptFirst: Extensions = {
  extensions: [".ts", ".tsx", ".js", ".jsx", ".mts", ".mjs", ".cts", ".cjs", ".json", ".node"],
  extensionAlias: {
    ".js": [".ts", ".tsx", ".js", ".jsx"],
    ".jsx": [".tsx", ".jsx"],
    ".mjs": [".mts", ".mjs"],
    ".cjs": [".cts", ".cjs"],
  },
};

// Some packages ship their TypeScript beside the JavaScript that is meant to run.
const javaScriptFirst: Extensions = {
  extensions: [".js", ".json", ".node", ".ts", ".tsx", ".mjs", ".cjs", ".jsx"],
  extensionAlias: { ".js": [".js", ".ts", ".tsx"], ".mjs": [".mjs", ".mts"], ".cjs": [".cjs", ".cts"] },
};

/** The files that a path may mean, in the order to try them. */
export function fileCandidates(path: string, prefers: "ts" | "js"): string[] {
  const { extensions, extensionAlias } = prefers === "ts" ? typeScriptFirst : javaScriptFirst;
  const given = extname(path);
  const spellings = extensionAlias[given]?.map((extension) => path.slice(0, -given.length) + extension) ?? [path];
  return [...spellings, ...extensions.map((extension) => path + extension)];
}

/** Node's resolution, with TypeScript's extensions. */
export class NodeResolver {
  readonly #resolvers = new Map<string, ResolverFactory>();
  /** The others are its clones, and so share its cache. */
  readonly #base = lazy(() => newResolver({}));

  resolve(folder: string, specifier: string, mode: Mode, prefers: "ts" | "js", conditions: string[] = []): Found {
    const key = `${mode} ${prefers} ${conditions}`;
    let resolver = this.#resolvers.get(key);
    if (!resolver) {
      const options = {
        ...(prefers === "ts" ? typeScriptFirst : javaScriptFirst),
        nodePath: false,
        conditionNames: [...conditions, "node", "module-sync", mode],
      };
      resolver = this.#base().cloneWithOptions(options);
      this.#resolvers.set(key, resolver);
    }
    return resolver.sync(folder, specifier);
  }

  resolvePackage(folder: string, specifier: string, mode: Mode, conditions: string[]): Found {
    const result = this.resolve(folder, specifier, mode, "js", conditions);
    if (!result.error?.includes("JSON")) return result;
    // The resolver reads only UTF-8 manifests. From inside the package it has no need of the project's.
    const name = packageNameOf(specifier) ?? "";
    const installed = ancestors(folder)
      .map((ancestor) => join(ancestor, "node_modules", name))
      .find(kindAt);
    return name && installed
      ? this.resolveInPackage(realpathSync(installed), name, specifier.slice(name.length), mode, conditions)
      : result;
  }

  /** Resolves a subpath of a package whose folder is known. One with `exports` answers to its own name from inside. */
  resolveInPackage(folder: string, name: string, subpath: string, mode: Mode, conditions: string[]): Found {
    const byName = this.resolve(folder, name + subpath, mode, "js", conditions);
    return byName.path !== undefined && isWithin(folder, byName.path)
      ? byName
      : this.resolve(folder, `.${subpath || "/"}`, mode, "js", conditions);
  }

  /** The declaration file of an entry of `types`. */
  resolveTypes(fromFile: string, name: string): string | undefined {
    return this.#base()
      .cloneWithOptions({ conditionNames: ["types", "node", "import", "require"] })
      .resolveDtsSync(fromFile, name).path;
  }
}

/** Finds the file that a tsconfig's `extends` names in a package. */
export function findConfigPackage(folder: string, name: string): string | undefined {
  const options = {
    extensions: [".json"],
    mainFiles: ["tsconfig"],
    mainFields: ["tsconfig"],
    conditionNames: ["node", "require", "types"],
  };
  return newResolver(options).sync(folder, name).path;
}

export function packageNameOf(specifier: string): string | undefined {
  return /^(?:@[^/]+\/)?[^./#][^/]*/.exec(specifier)?.[0];
}
