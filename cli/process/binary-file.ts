// Gives binaries and their packs paths that are this run's own, so that trimming the cache cannot take them away.
import { existsSync, linkSync, mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Cache, entryOf } from "../../compiler/cache/cache.ts";
import { readHeader } from "../../compiler/link/binary.ts";
import { type Binary, thinKey } from "../../compiler/link/package.ts";
import { lazy } from "../../compiler/util/memoize.ts";
import { removeFolder } from "../../runtime/host/folders.ts";
import { reapedFolder } from "../../runtime/supervisor/reaper.ts";

export class BinaryFiles {
  readonly #cache: Cache;
  readonly #folder = lazy(() => mkdtempSync(join(reapedFolder(), "run-")));
  /** The paths of those that have been placed. */
  readonly #packs = new Set<string>();
  #count = 0;
  #hasFoundFault = false;

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  place(binary: Binary): string {
    const stored = this.#storedBinary(binary.key);
    return this.#place(this.#nextName(), binary.key, stored, binary.bytes);
  }

  placeThin(binary: Binary): string {
    const { packs, bytes } = binary.thin();
    for (const { key, content } of packs)
      if (!this.#findPack(key)) this.#packs.add(this.#place(key, key, undefined, () => entryOf(key, content())));
    const key = thinKey(binary.key);
    return this.#place(this.#nextName(), key, this.#storedBinary(key), bytes);
  }

  /** Places one that is whole in the cache, with all its packs. */
  findThin(binaryKey: string, packs: string[]): string | undefined {
    const key = thinKey(binaryKey);
    const stored = packs.every((pack) => this.#findPack(pack)) ? this.#storedBinary(key) : undefined;
    if (!stored) this.#hasFoundFault = true;
    return stored && this.#place(this.#nextName(), key, stored, () => stored);
  }

  /** For a later run to find. Gives the keys of its packs. Unless the cache has shown a fault, what it has is not read. */
  storeThin(binary: Binary): string[] {
    const packs = binary.thin().packs.map(({ key }) => key);
    const keys = [thinKey(binary.key), ...packs];
    if (this.#hasFoundFault || !keys.every((key) => existsSync(this.#cache.pathOf(key)))) this.placeThin(binary);
    return packs;
  }

  /** Under --watch they would pile up. */
  remove(): void {
    if (this.#count > 0) removeFolder(this.#folder());
  }

  #nextName(): string {
    return `${++this.#count}.test.mjs`;
  }

  #storedBinary(key: string): Buffer | undefined {
    const stored = this.#cache.getUnchecked(key);
    const header = stored && readHeader(stored);
    return header?.isIntact && header.id === key ? stored : undefined;
  }

  #findPack(key: string): boolean {
    if (this.#packs.has(join(this.#folder(), key))) return true;
    const content = this.#cache.get(key);
    const path = join(this.#folder(), key);
    if (content && !tryLink(this.#cache.pathOf(key), path)) writeFileSync(path, entryOf(key, content));
    if (content) this.#packs.add(path);
    return content !== undefined;
  }

  #place(name: string, key: string, stored: Buffer | undefined, make: () => Buffer): string {
    const path = join(this.#folder(), name);
    const bytes = stored ?? make();
    const isCached = stored !== undefined || this.#cache.putUnchecked(key, bytes);
    if (!isCached || !tryLink(this.#cache.pathOf(key), path)) writeFileSync(path, bytes);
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
