// V8's compiled code for the dependencies that tests load, kept in the cache by the process that runs them.
import type { Script, ScriptOptions } from "node:vm";
import { lazy } from "../../compiler/util/memoize.ts";
import { hash, type WorkerCache } from "./worker-cache.ts";

const { Script: ScriptClass } = process.getBuiltinModule("node:vm");

/** In characters. A smaller script compiles faster than its code is read. */
const smallestScript = 2000;

export class DependencyCode {
  readonly #cache: WorkerCache;
  readonly #isCacheEmpty: boolean;
  /** One for each file and length, however often a file is compiled. Its name is that in the cache. */
  readonly #unsaved = new Map<string, { name(): string; script: Script }>();

  /** With `isCacheEmpty`, no time goes on looking. */
  constructor(cache: WorkerCache, isCacheEmpty: boolean) {
    this.#cache = cache;
    this.#isCacheEmpty = isCacheEmpty;
  }

  readonly compile = (text: string, options: ScriptOptions): Script => {
    if (text.length < smallestScript) return new ScriptClass(text, options);
    // An older V8 takes the file's name from the code.
    const name = lazy(() => `${options.filename} ${hash(text)}`);
    // V8 does not check what it is given, and may crash on it. The cache does.
    const cachedData = this.#isCacheEmpty ? undefined : this.#cache.find(name());
    const script = new ScriptClass(text, { ...options, cachedData });
    if (!cachedData || script.cachedDataRejected)
      this.#unsaved.set(`${options.filename} ${text.length}`, { name, script });
    return script;
  };

  /** Call at exit, when the code holds every function that has run. */
  save(): void {
    for (const { name, script } of this.#unsaved.values()) this.#cache.keep(name(), script.createCachedData());
  }
}
