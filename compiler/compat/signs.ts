// What a file's source shows of the runner that it was written for.
import { extname } from "node:path";
import { type Cache, cacheKey } from "../cache/cache.ts";
import type { Files } from "../disk/files.ts";
import type { Signs } from "./read-signs.ts";

/** The answer is cached, so that a run with nothing changed loads no parser. */
export async function signsOf(file: string, files: Files, cache: Cache): Promise<Signs> {
  const key = cacheKey("signs", files.hash(file), extname(file));
  const known = cache.getJson<Signs>(key);
  if (known) return known;
  const { readSigns } = await import("./read-signs.ts");
  const signs = readSigns(file, files.text(file) ?? "");
  cache.putJson(key, signs);
  return signs;
}
