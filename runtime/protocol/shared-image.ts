// An image whose modules lie in files beside it, where other packages' images find them too.
import type { Image, Link, ModuleImage } from "./image.ts";
import type { DividedImage } from "./parts.ts";

type SharedLinks = Record<string, Exclude<Link, number> | { to: string }>;

/** It names the modules that it is linked to, as their places differ from one image to the next. */
export interface SharedModule extends Omit<ModuleImage, "imports" | "requires" | "packed"> {
  name: string;
  imports?: SharedLinks;
  requires?: SharedLinks;
  /** The number of its pack among all. */
  packed: [pack: number, start: number, end: number];
}

/** Modules that follow each other in a table. */
export type Stretch = [table: number, start: number, end: number];

/** In the image, each array of modules is one of these. Each inner array is linked within itself. */
export type SharedSets = Stretch[][];

export interface SharedImage {
  harness: string;
  /** The numbers of the packs that it needs. */
  packs: number[];
  image: Image;
}

const entrySuffix = ".entry.mjs";

export const entryName = (number: number): string => `${number}${entrySuffix}`;
export const isEntry = (path: string): boolean => path.endsWith(entrySuffix);
export const imageBeside = (entry: string): string => `${entry.slice(0, -entrySuffix.length)}.image.json`;
export const tableName = (number: number): string => `${number}.modules.json`;
export const packName = (number: number): string => `${number}.pack`;

/** Makes ordinary images of shared ones. It keeps the tables of the latest, most of which the next will need. */
export class ImageReader {
  readonly #readJson: (name: string) => unknown;
  #tables = new Map<number, SharedModule[]>();

  constructor(readJson: (name: string) => unknown) {
    this.#readJson = readJson;
  }

  read(entry: string): { harness: string; image: Image } {
    const { harness, packs, image } = this.#readJson(imageBeside(entry)) as SharedImage;
    const earlier = this.#tables;
    this.#tables = new Map();
    const modulesIn = ([number, start, end]: Stretch): SharedModule[] => {
      const table = this.#tables.get(number) ?? earlier.get(number) ?? this.#readJson(tableName(number));
      this.#tables.set(number, table as SharedModule[]);
      return (table as SharedModule[]).slice(start, end);
    };
    for (const holder of [image, ...((image as DividedImage).programs ?? [])]) {
      const sets = (holder.modules as unknown as SharedSets).map((stretches) => stretches.flatMap(modulesIn));
      holder.modules = linkSets(sets, packs);
    }
    return { harness, image: { ...image, packs: packs.map(packName) } };
  }
}

function linkSets(sets: SharedModule[][], packs: number[]): ModuleImage[] {
  const linked: ModuleImage[] = [];
  for (const set of sets) {
    const places = new Map(set.map(({ name }, index) => [name, linked.length + index]));
    const placed = (links: SharedLinks | undefined): Record<string, Link> | undefined => {
      const entries = Object.entries(links ?? {}).map(([specifier, link]) => {
        return [specifier, typeof link === "object" && "to" in link ? places.get(link.to)! : link];
      });
      return links && Object.fromEntries(entries);
    };
    for (const module of set) {
      const [pack, start, end] = module.packed;
      const packed: ModuleImage["packed"] = [packs.indexOf(pack), start, end];
      linked.push({ ...module, packed, imports: placed(module.imports), requires: placed(module.requires) });
    }
  }
  return linked;
}
