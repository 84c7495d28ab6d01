// Node parses and compiles the same harness for every package, and loads its ES module loader just to do so.
// Under `tsgo test` a small script starts the binary instead, with the compiled code of an earlier run.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Cache, cacheKey } from "../../compiler/cache/cache.ts";
import { readBytes } from "../../compiler/disk/files.ts";
import { builtPath, type HarnessFile } from "../../compiler/installation.ts";
import { starterName, stayFlag } from "../../runtime/protocol/assignment.ts";
import { reapedFolder } from "../../runtime/supervisor/reaper.ts";
import type { Runtime } from "./runtime.ts";

type HarnessKind = HarnessFile | "reusable";

export type QuickStarts = (runtime: Runtime, harness: HarnessKind, flags: string[]) => QuickStart;

/** Gives the same one to all units that start alike. */
export function quickStartsIn(cache: Cache): QuickStarts {
  const known = new Map<string, QuickStart>();
  return (runtime, harness, flags) => {
    const key = JSON.stringify([runtime.path, harness, flags]);
    if (!known.has(key)) known.set(key, new QuickStart(cache, runtime, harness, flags));
    return known.get(key)!;
  };
}

let files = 0;

export class QuickStart {
  readonly #cache: Cache;
  readonly #key: string;
  readonly #path = join(reapedFolder(), `harness-${++files}.code`);
  /** What goes before the binary's path. */
  readonly args: string[];
  #isStored = false;

  /** `flags` are Node's. V8 refuses code that it has compiled under others. */
  constructor(cache: Cache, { identity }: Runtime, harness: HarnessKind, flags: string[]) {
    this.#cache = cache;
    this.#key = cacheKey("harness-code", identity, harness, flags, process.env.NODE_OPTIONS);
    const stay = harness === "reusable" ? [stayFlag] : [];
    this.args = [...flags, builtPath(starterName), ...stay, this.#path, cache.folder];
    const code = cache.get(this.#key);
    this.#isStored = code !== undefined;
    if (code) writeFileSync(this.#path, code);
  }

  /** Keeps the code that the first binary has left. */
  store(): void {
    const code = this.#isStored ? undefined : readBytes(this.#path);
    if (code) this.#cache.put(this.#key, code);
    this.#isStored ||= code !== undefined;
  }
}
