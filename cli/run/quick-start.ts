// Node parses and compiles the same harness for every package, and loads its ES module loader just to do so.
// Under `tsgo test` a small script starts the binary instead, with the compiled code of an earlier run.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Cache, cacheKey } from "../../compiler/cache/cache.ts";
import { readBytes } from "../../compiler/disk/files.ts";
import { builtPath, type HarnessFile } from "../../compiler/installation.ts";
import { reapedFolder } from "../../runtime/supervisor/reaper.ts";
import type { Runtime } from "./runtime.ts";

export type HarnessKind = HarnessFile | "resident";

let files = 0;

export class QuickStart {
  readonly #cache: Cache;
  readonly #key: string;
  readonly #path = join(reapedFolder(), `harness-${++files}.code`);
  #isStored = false;

  constructor(cache: Cache, { identity }: Runtime, harness: HarnessKind) {
    this.#cache = cache;
    this.#key = cacheKey("harness-code", identity, harness, process.env.NODE_OPTIONS);
    const code = cache.get(this.#key);
    this.#isStored = code !== undefined;
    if (code) writeFileSync(this.#path, code);
  }

  /** What goes before the binary's path. */
  get args(): string[] {
    return [builtPath("start-binary.cjs"), this.#path, this.#cache.folder];
  }

  /** Keeps the code that the first binary has left. */
  store(): void {
    const code = this.#isStored ? undefined : readBytes(this.#path);
    if (code) this.#cache.put(this.#key, code);
    this.#isStored ||= code !== undefined;
  }
}
