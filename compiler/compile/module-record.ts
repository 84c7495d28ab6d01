// What a module imports and exports, from the parser's summary, which costs far less to read than the tree.
import type { ParseResult } from "oxc-parser";
import type { ObjectFacts } from "./object.ts";
import type { References } from "./references.ts";

/** The specifiers of the import and export statements. */
export function staticSpecifiers({ module }: ParseResult): References["specifiers"] {
  const exported = module.staticExports.flatMap(({ entries }) => entries);
  return [...module.staticImports, ...exported].flatMap(({ moduleRequest }) => moduleRequest ?? []);
}

export function reexportsOf({ module }: ParseResult): ObjectFacts["reexports"] {
  const reexports: ObjectFacts["reexports"] = [];
  for (const { moduleRequest, importName, exportName } of module.staticExports.flatMap(({ entries }) => entries)) {
    if (!moduleRequest || importName.name === null) continue;
    reexports.push([moduleRequest.value, importName.name, exportName.name ?? "default"]);
  }
  return reexports;
}

/** The specifiers of `import * as` and `export * as`. */
export function namespaceSpecifiers({ module }: ParseResult): string[] {
  const imported = module.staticImports.filter(({ entries }) =>
    entries.some(({ importName }) => importName.kind === "NamespaceObject"),
  );
  const exported = module.staticExports
    .flatMap(({ entries }) => entries)
    .filter(({ importName }) => importName.kind === "All");
  return [...imported, ...exported].map(({ moduleRequest }) => moduleRequest!.value);
}
