// Applying an import map, which the compiler does for an import and the loader for `import.meta.resolve`.
import { URL } from "../host/originals.ts";

export type Imports = Record<string, string>;

/** Gives nothing for a bare specifier. */
export function asUrl(specifier: string, base: string): string | undefined {
  return /^(\.{0,2}\/|[a-z][\w+.-]*:)/i.test(specifier) && URL.canParse(specifier, base)
    ? new URL(specifier, base).href
    : undefined;
}

/** The URL that the first table with a matching key gives. Keys and targets are absolute, unless a key is bare. */
export function mappedBy(tables: Imports[], key: string): string | undefined {
  for (const table of tables) {
    const [prefix] = prefixesOf(key, table);
    if (prefix === undefined) continue;
    const target = table[prefix]!;
    const url = target + key.slice(prefix.length);
    const normal = asUrl(url, target) ?? url;
    // A specifier may not climb out of its target.
    return normal.startsWith(target) ? normal : undefined;
  }
  return undefined;
}

/** The keys that match, longest first. */
export function prefixesOf(text: string, table: object): string[] {
  return Object.keys(table)
    .filter((key) => key === text || (key.endsWith("/") && text.startsWith(key)))
    .sort((a, b) => b.length - a.length);
}
