// Asks what a module names, once for each text.
import { extname } from "node:path";
import { type Cache, cacheKey } from "../cache/cache.ts";
import type { Files } from "../disk/files.ts";
import type { Module } from "../graph/module.ts";
import { isSourceFileName } from "../project/file-names.ts";
import { findNamedPaths, type NamedPaths } from "../scan/named-paths.ts";
import { parseFile } from "../syntax/parse.ts";

/** Only a speed filter. */
const mayNamePaths =
  /__(dir|file)name|import\.meta|\b(fs|Deno|Bun|cwd|resolve|proxyquire|rewire)\b|(import|mock|sandboxed)-|require-/;
/** In bytes. A larger dependency is a bundle, which would take seconds. */
const largestDependency = 2 ** 21;

const known = new WeakMap<Module, NamedPaths | undefined>();

/** Gives nothing for a module that names none, or that cannot be looked through. */
export function namedPathsOf(module: Module, files: Files, cache: Cache): NamedPaths | undefined {
  if (!known.has(module)) known.set(module, scan(module, files, cache));
  return known.get(module);
}

function scan({ ref: { file, url, as }, isOwn, object }: Module, files: Files, cache: Cache): NamedPaths | undefined {
  const { ownPlace, computed } = object.facts;
  if (url !== undefined || as !== undefined || !isSourceFileName(file)) return undefined;
  if (!isOwn && ((!ownPlace && computed.length === 0) || object.body.length > largestDependency)) return undefined;
  const text = files.text(file) ?? "";
  if (computed.length === 0 && !mayNamePaths.test(text)) return undefined;
  const key = cacheKey("named paths", files.hash(file), extname(file));
  const stored = cache.getJson<NamedPaths>(key);
  if (stored) return stored;
  const found = findNamedPaths(parseFile(file, text).program, text);
  cache.putJson(key, found);
  return found;
}
