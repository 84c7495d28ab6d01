// V8's compiled code for our large scripts, which saves most of the time that they take to load.
import Module from "node:module";
import { dirname } from "node:path";
import { Script } from "node:vm";
import { requireOwn } from "../installation.ts";
import { Cache, cacheKey } from "./cache.ts";

/** In characters. A smaller script compiles faster than its code is read. */
const largeScript = 100_000;

/** Code from the cache cannot call `import()`, which Yarn's Plug'n'Play needs. */
const { deno, bun, pnp } = process.versions;
const canKeepCode = !deno && !bun && !pnp;

interface Compiling extends NodeJS.Module {
  _compile(text: string, filename: string, ...rest: unknown[]): unknown;
}

/** Like `requireOwn`. Code is kept apart for each `purpose`, because it holds only the functions that have run. */
export function requireCompiled(name: string, purpose = ""): unknown {
  if (!canKeepCode) return requireOwn(name);
  const prototype = Module.prototype as Compiling;
  const { _compile: compile } = prototype;
  prototype._compile = function (this: Compiling, text, filename, ...rest) {
    if (text.length < largeScript) return compile.call(this, text, filename, ...rest);
    const wrapper = scriptOf(text, filename, purpose).runInThisContext() as (...args: unknown[]) => unknown;
    return wrapper.call(this.exports, this.exports, Module.createRequire(filename), this, filename, dirname(filename));
  };
  try {
    return requireOwn(name);
  } finally {
    prototype._compile = compile;
  }
}

function scriptOf(text: string, filename: string, purpose: string): Script {
  const cache = new Cache();
  const key = cacheKey("code", filename, text.length, purpose, process.version, process.arch, process.execArgv);
  const cachedData = cache.get(key);
  const script = new Script(Module.wrap(text), { filename, cachedData });
  // At exit it holds every function that has run.
  if (!cachedData || script.cachedDataRejected) {
    process.on("exit", () => {
      cache.put(key, script.createCachedData());
      cache.trim();
    });
  }
  return script;
}
