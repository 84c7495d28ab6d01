// Gives binaries and their packs paths that are this run's own, so that trimming the cache cannot take them away.
import { linkSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Cache, entryOf } from "../../compiler/cache/cache.ts";
import { readHeader } from "../../compiler/link/binary.ts";
import { type Binary, thinKey } from "../../compiler/link/package.ts";
import type { Pack } from "../../compiler/link/packs.ts";
import { lazy } from "../../compiler/util/memoize.ts";
import { reapedFolder } from "../../runtime/supervisor/reaper.ts";

export class BinaryFiles {
  readonly #cache: Cache;
  readonly #folder = lazy(() => mkdtempSync(join(reapedFolder(), "run-")));
  readonly #packs = new Set<string>();
  #count = 0;

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  place(binary: Binary): string {
    return this.#placeBinary(binary.key, binary.bytes);
  }

  placeThin(binary: Binary): string {
    const { packs, bytes } = binary.thin();
    for (const pack of packs) if (!this.#packs.has(pack.key)) this.#placePack(pack);
    return this.#placeBinary(thinKey(binary.key), bytes);
  }

  /** Under --watch they would pile up. */
  remove(): void {
    if (this.#count > 0) rmSync(this.#folder(), { recursive: true, force: true });
  }

  #placeBinary(key: string, make: () => Buffer): string {
    const stored = this.#cache.getUnchecked(key);
    const header = stored && readHeader(stored);
    const isStored = Boolean(header?.isIntact) && header!.id === key;
    return this.#place(`${++this.#count}.test.mjs`, key, isStored, lazy(() => (isStored ? stored! : make())));
  }

  #placePack({ key, content }: Pack): void {
    const isStored = this.#cache.get(key) !== undefined;
    this.#place(key, key, isStored, lazy(() => entryOf(key, content())));
    this.#packs.add(key);
  }

  #place(name: string, key: string, isStored: boolean, bytes: () => Buffer): string {
    const path = join(this.#folder(), name);
    const isCached = isStored || this.#cache.putUnchecked(key, bytes());
    if (!isCached || !tryLink(this.#cache.pathOf(key), path)) writeFileSync(path, bytes());
    return path;
  }
}

function tryLink(existing: string, path: string): boolean {
  try {
    linkSync(existing, path);
    return true;
  } catch {
    return false;
  }
}
