// The syntax tree of a shell script.
import type { ParsedScript } from "unbash";
import { type Cache, cacheKey } from "../../cache/cache.ts";
import { builtPath, requireOwn } from "../../installation.ts";

/** The tree is plain data, without the parser's getters such as `args`. It is cached, as the parser is slow to load. */
export function parseShell(text: string, cache: Cache): ParsedScript {
  const key = cacheKey("shell", text);
  const known = cache.getJson<ParsedScript>(key);
  if (known) return known;
  const { parse } = requireOwn(builtPath("shell-parser.cjs")) as typeof import("./shell-parser.ts");
  const json = JSON.stringify(parse(text));
  cache.put(key, json);
  return JSON.parse(json) as ParsedScript;
}
