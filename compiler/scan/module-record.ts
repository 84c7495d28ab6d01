// What a module imports and exports, from the parser's summary, which costs far less to read than the tree.
import type { ParseResult } from "oxc-parser";
import type { ImportBinding } from "../../runtime/protocol/image.ts";
import type { References } from "./references.ts";

export type ImportedName = [specifier: string, name: string];
export type Reexport = [specifier: string, original: string, exported: string];

/** The specifiers of the import and export statements. */
export function staticSpecifiers({ module }: ParseResult): References["specifiers"] {
  const exported = module.staticExports.flatMap(({ entries }) => entries);
  return [...module.staticImports, ...exported].flatMap(({ moduleRequest }) => moduleRequest ?? []);
}

/** The original name "*" stands for a namespace. */
export function reexportsOf({ module }: ParseResult): Reexport[] {
  // For `import a from "a"; export { a }`, the summary has the local name where "default" belongs.
  const defaultImports = module.staticImports
    .flatMap(({ entries }) => entries)
    .filter(({ importName }) => importName.kind === "Default");
  const defaultStarts = new Set<number | null>(defaultImports.map(({ localName }) => localName.start));
  const reexports: Reexport[] = [];
  for (const { moduleRequest, importName, exportName } of module.staticExports.flatMap(({ entries }) => entries)) {
    if (!moduleRequest || importName.kind === "AllButDefault") continue;
    const original = defaultStarts.has(importName.start) ? "default" : (importName.name ?? "*");
    reexports.push([moduleRequest.value, original, exportName.name ?? "default"]);
  }
  return reexports;
}

/** The names in the import statements, used or not. */
export function namedImports(parsed: ParseResult): ImportedName[] {
  const named = importBindings(parsed).filter(([, , name]) => name !== "*");
  return named.map(([, specifier, name]) => [specifier, name]);
}

export function importBindings({ module }: ParseResult): ImportBinding[] {
  return module.staticImports.flatMap(({ moduleRequest, entries }) =>
    entries
      .filter(({ isType }) => !isType)
      .map(({ localName, importName }): ImportBinding => {
        const name = importName.kind === "NamespaceObject" ? "*" : (importName.name ?? "default");
        return [localName.value, moduleRequest.value, name];
      }),
  );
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
