// How long each unit took when it last passed, so that across machines the longest can go first.
import { type Cache, cacheKey } from "../../compiler/cache/cache.ts";

/** In ms. */
const grain = 100;

export class Timings {
  readonly #cache: Cache;

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  /** In ms. A unit that has never been timed may be the longest. */
  expected(packageName: string, partName?: string): number {
    return this.#cache.getJson<number>(keyOf(packageName, partName)) ?? Number.MAX_SAFE_INTEGER;
  }

  /** To replace a file takes longer than many a unit, so only a real change is written. */
  keep(packageName: string, partName: string | undefined, elapsed: number): void {
    const key = keyOf(packageName, partName);
    const known = this.#cache.getJson<number>(key);
    if (known === undefined || Math.abs(elapsed - known) > Math.max(grain, known / 10))
      this.#cache.putJson(key, elapsed);
  }
}

function keyOf(packageName: string, partName: string | undefined): string {
  return cacheKey("timing", packageName, partName);
}
