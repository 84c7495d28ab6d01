import { UsageError } from "./arguments.ts";
import { escapeRegex } from "./regex.ts";
import { unprintables } from "./unicode.ts";

/** `--run`, `--skip` or `--bench`: alternatives, each with one expression for each level of a name. */
export type Filter = RegExp[][];

/** Go's spelling of a subtest's name: spaces become underscores, and what cannot be printed is escaped. */
export function rewriteName(name: string): string {
  if (/^[!-~]*$/.test(name)) return name;
  return name.replace(/[^\S\ufeff]|\u0085/g, "_").replace(unprintables(), escapeAsGo);
}

function escapeAsGo(character: string): string {
  const code = character.codePointAt(0)!;
  const hex = code.toString(16);
  if (code === 7) return "\\a";
  if (code === 8) return "\\b";
  if (code < 0x80) return `\\x${hex.padStart(2, "0")}`;
  return code < 0x10000 ? `\\u${hex.padStart(4, "0")}` : `\\U${hex.padStart(8, "0")}`;
}

export function parseRegex(flag: string, source: string): RegExp {
  const ignoreCase = source.startsWith("(?i)");
  const body = ignoreCase ? source.slice(4) : source;
  try {
    return new RegExp(body, (ignoreCase ? "i" : "") + (/\\[pP]\{/.test(body) ? "u" : ""));
  } catch (error) {
    const cause = (error as Error).message.split(": ").at(-1);
    throw new UsageError(`bad regular expression "${source}" in ${flag}: ${cause}; escape special characters with \\`);
  }
}

/** Splits at `/` and `|` outside brackets and parentheses, as Go does. */
export function parseFilter(flag: string, pattern: string): Filter {
  const alternatives: string[][] = [[""]];
  let inClass = false;
  let depth = 0;
  for (const [token] of pattern.matchAll(/\\?./gs)) {
    const levels = alternatives.at(-1)!;
    if (token === "[" || token === "]") inClass = token === "[";
    else if (!inClass && (token === "(" || token === ")")) depth += token === "(" ? 1 : -1;
    const splits = !inClass && depth === 0;
    if (splits && token === "/") levels.push("");
    else if (splits && token === "|") alternatives.push([""]);
    else levels[levels.length - 1] += token;
  }
  return alternatives.map((levels) => levels.map((level) => parseRegex(flag, rewriteName(level))));
}

/** `partial` means that the name matches as far as it goes, but the filter has more levels. */
export function matchFilter(filter: Filter, name: string): "whole" | "partial" | "none" {
  const parts = name.split("/");
  const matching = filter.filter((levels) => levels.every((level, i) => i >= parts.length || level.test(parts[i]!)));
  if (matching.length === 0) return "none";
  return matching.some((levels) => levels.length <= parts.length) ? "whole" : "partial";
}

/** The filter that selects exactly this test. */
export function exactFilter(name: string): string {
  const levels = name.split("/").map((part) => `^${escapeRegex(part)}$`);
  return levels.join("/");
}
