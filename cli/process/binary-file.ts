import { linkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Cache } from "../../compiler/cache/cache.ts";
import { readHeader } from "../../compiler/link/binary.ts";
import type { Binary } from "../../compiler/link/package.ts";
import { reapedFolder } from "../../runtime/supervisor/reaper.ts";

let placed = 0;

/** Gives a binary a path that is this run's own, so that trimming the cache cannot take it away. */
export function placeBinary(binary: Binary, cache: Cache): string {
  const path = join(reapedFolder(), `${++placed}.test.mjs`);
  const stored = cache.getUnchecked(binary.key);
  const header = stored && readHeader(stored);
  const isStored = header?.isIntact && header.id === binary.key;
  const bytes = isStored ? stored! : binary.bytes();
  const isCached = isStored || cache.putUnchecked(binary.key, bytes);
  if (!isCached || !tryLink(cache.pathOf(binary.key), path)) writeFileSync(path, bytes);
  return path;
}

function tryLink(existing: string, path: string): boolean {
  try {
    linkSync(existing, path);
    return true;
  } catch {
    return false;
  }
}
