import { isObject, type JsonObject } from "../../project/json-file.ts";

export type Imports = Record<string, string>;

/** An import map whose keys and targets are absolute. */
export interface ImportMap {
  imports: Imports;
  scopes: Record<string, Imports>;
}

function asUrl(specifier: string, base: string): string | undefined {
  return /^(\.{0,2}\/|[a-z][\w+.-]*:)/i.test(specifier) && URL.canParse(specifier, base)
    ? new URL(specifier, base).href
    : undefined;
}

/** In a deno.json, an entry for a `jsr:` or `npm:` package covers its subpaths too. */
export function readImportMap(data: JsonObject, base: string, coversSubpaths: boolean): ImportMap {
  const read = (entries: unknown): Imports => {
    const imports: Imports = {};
    for (const [key, target] of Object.entries(isObject(entries) ? entries : {})) {
      if (typeof target !== "string") continue;
      imports[asUrl(key, base) ?? key] = asUrl(target, base) ?? target;
      if (coversSubpaths && /^(jsr|npm):/.test(target) && !key.endsWith("/"))
        imports[`${key}/`] ??= `${target.replace(/:\/?/, ":/")}/`;
    }
    return imports;
  };
  const scopes = Object.entries(isObject(data.scopes) ? data.scopes : {});
  return {
    imports: read(data.imports),
    scopes: Object.fromEntries(scopes.map(([scope, entries]) => [new URL(scope, base).href, read(entries)])),
  };
}

/** The URL that a specifier maps to, or nothing for a bare one that the map does not know. */
export function applyImportMap(
  { imports, scopes }: ImportMap,
  specifier: string,
  importer: string,
): string | undefined {
  const url = asUrl(specifier, importer);
  const key = url ?? specifier;
  const tables = [...prefixesOf(importer, scopes).map((scope) => scopes[scope]!), imports];
  for (const table of tables) {
    const [prefix] = prefixesOf(key, table);
    if (prefix !== undefined) return table[prefix] + key.slice(prefix.length);
  }
  return url;
}

/** The keys that match, longest first. */
function prefixesOf(text: string, table: object): string[] {
  return Object.keys(table)
    .filter((key) => key === text || (key.endsWith("/") && text.startsWith(key)))
    .sort((a, b) => b.length - a.length);
}
