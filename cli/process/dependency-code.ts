// V8's compiled code for the dependencies that tests load, kept in the cache by the process that runs them.
import type { Script, ScriptOptions } from "node:vm";
import { hash, type WorkerCache } from "./worker-cache.ts";

const { Script: ScriptClass } = process.getBuiltinModule("node:vm");

/** In characters. A smaller script compiles faster than its code is read. */
const smallestScript = 2000;

export class DependencyCode {
  readonly #cache: WorkerCache;
  /** By their names in the cache. */
  readonly #unsaved = new Map<string, Script>();

  constructor(cache: WorkerCache) {
    this.#cache = cache;
  }

  readonly compile = (text: string, options: ScriptOptions): Script => {
    if (text.length < smallestScript) return new ScriptClass(text, options);
    // An older V8 takes the file's name from the code.
    const name = `${options.filename} ${hash(text)}`;
    // V8 does not check what it is given, and may crash on it. The cache does.
    const cachedData = this.#cache.find(name);
    const script = new ScriptClass(text, { ...options, cachedData });
    if (!cachedData || script.cachedDataRejected) this.#unsaved.set(name, script);
    return script;
  };

  /** Call at exit, when the code holds every function that has run. */
  save(): void {
    for (const [name, script] of this.#unsaved) this.#cache.keep(name, script.createCachedData());
  }
}
