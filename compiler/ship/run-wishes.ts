// What a run in place has shown that its tests need.
import { dirname, resolve } from "node:path";
import type { FileUse, Inputs, LateLoad } from "../../runtime/protocol/messages.ts";
import type { Wish } from "./fixtures.ts";

const extents: Record<FileUse, Wish["extent"]> = { tree: "tree", read: "entries", stat: "itself", exists: "itself" };

/** In an order that does not depend on that of the tests. */
export function wishesOfRun(seen: Inputs | undefined): Wish[] {
  const read = (seen?.files ?? []).map(([use, path]): Wish => ({ path: resolve(path), extent: extents[use] }));
  const writtenIn = (seen?.written ?? []).map((path): Wish => ({ path: dirname(resolve(path)), extent: "itself" }));
  const keyOf = ({ path, extent }: Wish): string => `${path} ${extent}`;
  return [...read, ...writtenIn].sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
}

export function loadsOfRun(seen: Inputs | undefined): LateLoad[] {
  const texts = new Set(seen?.loads?.map((load) => JSON.stringify(load)));
  return [...texts].sort().map((text) => JSON.parse(text) as LateLoad);
}
