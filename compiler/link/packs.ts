// A pack holds the code of one dependency's modules. The binaries of a run share it, so that each need not hold it.
import type { ModuleImage } from "../../runtime/protocol/image.ts";
import { cacheKey } from "../cache/cache.ts";
import type { ModuleObject } from "../compile/object.ts";
import { type Module, ownerOf } from "../graph/module.ts";
import { groupBy } from "../util/group-by.ts";
import { hashLength } from "../util/hash.ts";

export interface Pack {
  key: string;
  content(): Buffer;
}

export interface Packing {
  packs: Pack[];
  placeOf(object: ModuleObject): ModuleImage["packed"];
}

/** A pack is read as the cache stores it, after its checksum and its key. */
const contentStart = 2 * hashLength;

/** In bytes. To open a file takes longer than to parse less. */
const smallestPack = 20_000;

export function packDependencies(modules: Module[]): Packing {
  const dependencies = modules.filter(({ isOwn }) => !isOwn);
  const places = new Map<ModuleObject, ModuleImage["packed"]>();
  const packs: Pack[] = [];
  for (const group of groupBy(dependencies, ownerOf).values()) {
    // The order in which they were reached differs from one package to the next.
    const objects = [...new Set(group.map(({ object }) => object))].sort((a, b) => (a.key < b.key ? -1 : 1));
    if (objects.reduce((size, { body }) => size + body.length, 0) < smallestPack) continue;
    let end = contentStart;
    for (const object of objects) {
      const start = end;
      end += object.body.length - object.textStart;
      places.set(object, [packs.length, start, end]);
    }
    packs.push({
      key: cacheKey("pack", objects.map(({ key }) => key).join("")),
      content: () => Buffer.concat(objects.map(({ body, textStart }) => body.subarray(textStart))),
    });
  }
  return { packs, placeOf: (object) => places.get(object) };
}
