// A file outside any project is Deno's if its code says so.
import { extname } from "node:path";
import type { Node } from "oxc-parser";
import { type Cache, cacheKey } from "../cache/cache.ts";
import type { Files } from "../disk/files.ts";
import { parseFile } from "../syntax/parse.ts";
import { dottedName, someNode } from "../syntax/tree.ts";
import { staticSpecifiers } from "./module-record.ts";

/** The answer is cached, so that a run with nothing changed loads no parser. */
export function isDenoFile(files: Files, cache: Cache, path: string): boolean {
  const text = files.text(path) ?? "";
  // Only a speed filter.
  if (!/\bDeno\b|["'](jsr|npm|https?):/.test(text)) return false;
  const key = cacheKey("is-deno", files.hash(path), extname(path));
  const known = cache.getJson<boolean>(key);
  if (known !== undefined) return known;
  const answer = isWrittenForDeno(path, text);
  cache.putJson(key, answer);
  return answer;
}

export function isWrittenForDeno(path: string, text: string): boolean {
  const parsed = parseFile(path, text);
  const importsRemote = staticSpecifiers(parsed).some(({ value }) => /^(jsr|npm|https?):/.test(value));
  return importsRemote || someNode(parsed.program, isMemberOfDeno);
}

function isMemberOfDeno(node: Node): boolean {
  if (node.type === "TSQualifiedName") return dottedName(node.left) === "Deno";
  if (node.type !== "MemberExpression") return false;
  const owner = node.object.type === "MemberExpression" ? node.object.property : node.object;
  return dottedName(owner) === "Deno";
}
