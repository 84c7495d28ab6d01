// The installed command. It runs the bundled command line with V8's compiled code from the cache, which halves
// the time before work starts.
import { readFileSync } from "node:fs";
import { Script } from "node:vm";
import { Cache, cacheKey } from "../compiler/cache/cache.ts";
import { builtPath, requireOwn } from "../compiler/installation.ts";

const filename = builtPath("cli.cjs");

function startFromCache(): void {
  const cache = new Cache();
  const key = cacheKey("cli-code", process.version, process.arch, process.execArgv);
  const cachedData = cache.get(key);
  const script = new Script(`(function (require, __filename) { ${readFileSync(filename, "latin1")}\n})`, {
    filename,
    cachedData,
  });
  // At exit it holds every function that has run.
  if (!cachedData || script.cachedDataRejected) {
    process.on("exit", () => {
      cache.put(key, script.createCachedData());
      cache.trim();
    });
  }
  (script.runInThisContext() as (require: NodeJS.Require, filename: string) => void)(requireOwn, filename);
}

// Code from the cache cannot call `import()`, which Yarn's Plug'n'Play needs.
const { deno, bun, pnp } = process.versions;
if (process.argv[2] === "test" && !deno && !bun && !pnp) startFromCache();
else requireOwn(filename);
