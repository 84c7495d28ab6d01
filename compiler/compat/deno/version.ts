import { type Cache, cacheKey } from "../../cache/cache.ts";
import { changeTime, realPathOf } from "../../disk/files.ts";
import { findDeno, runTool } from "../../tools.ts";

/** That of the Deno which would run the tests in this folder. It is cached, as to start Deno would slow each run. */
export async function denoVersion(folder: string, cache: Cache): Promise<string | undefined> {
  const deno = findDeno();
  if (deno === undefined) return undefined;
  const key = cacheKey("deno version", deno, changeTime(realPathOf(deno)), folder);
  const known = cache.getJson<string>(key);
  if (known !== undefined) return known;
  const { stdout } = await runTool([deno, "--version"], folder);
  const version = /^deno (\S+)/.exec(stdout)?.[1];
  if (version !== undefined) cache.putJson(key, version);
  return version;
}
