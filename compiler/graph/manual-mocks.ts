// The files in `__mocks__` folders that can take the place of what a module names.
import { basename, dirname, join } from "node:path";
import { mockPrefix } from "../../runtime/protocol/parts.ts";
import type { Rules } from "../compat/rules.ts";
import type { Files } from "../disk/files.ts";
import type { Resolver } from "../resolve/resolver.ts";
import { type Edge, isOwn, type Module } from "./module.ts";

export async function addManualMocks(module: Module, rules: Rules, resolver: Resolver, files: Files): Promise<void> {
  const { format, mocked = [] } = module.object.facts;
  const [mode, table] =
    format === "esm" ? (["import", module.imports] as const) : (["require", module.requires] as const);
  const unasked = [...table.keys()].filter(
    (specifier) => rules.mocksUnasked === "all" || (rules.mocksUnasked && !specifier.startsWith(".")),
  );
  for (const specifier of new Set([...mocked, ...unasked])) {
    for (const path of placesOf(specifier, table.get(specifier), rules, files)) {
      const resolution = await resolver.resolve(path, module.ref, mode);
      if (resolution.kind === "file") table.set(mockPrefix + specifier, { to: resolution });
    }
  }
}

/** The last that is there counts. */
function placesOf(specifier: string, edge: Edge | undefined, { mockFolders = [] }: Rules, files: Files): string[] {
  const file = edge && "to" in edge && isOwn(edge.to) ? edge.to.file : undefined;
  const byName = specifier.startsWith(".")
    ? []
    : mockFolders.map((folder) => join(folder, specifier.replace(/^node:/, "")));
  const hasSibling = file !== undefined && files.has(dirname(file), "__mocks__");
  return hasSibling ? [...byName, join(dirname(file), "__mocks__", basename(file))] : byName;
}
