import type { Image, Link, ModuleImage } from "../protocol/image.ts";
import { fileOf } from "./layout.ts";
import { unpackOnDemand } from "./packs.ts";
import { seams } from "./seams.ts";

const modules: ModuleImage[] = [];
let byFilename: Map<string, ModuleImage> | undefined;
let hidesImport = false;

/** Whether any module has an `import()` in text, which another may evaluate. */
export function anyHidesImport(): boolean {
  return hidesImport;
}

export function allModules(): readonly ModuleImage[] {
  return modules;
}

export function moduleAt(index: number): ModuleImage {
  return modules[index]!;
}

export function moduleNamed(filename: string): ModuleImage | undefined {
  // One file can be in the binary twice, as code and as text.
  byFilename ??= new Map(modules.filter(isCode).map((module) => [fileOf(module), module]));
  const module = byFilename.get(filename);
  if (module) seams.onFound?.(module);
  return module;
}

export function isCode({ format }: ModuleImage): boolean {
  return format !== "text" && format !== "bytes";
}

function isSameModule(a: ModuleImage, b: ModuleImage): boolean {
  return a.path === b.path && (a.format === b.format || (isCode(a) && isCode(b)));
}

/** They take the place of any earlier ones. */
export function registerModules({ modules: images, packs }: Image): void {
  if (packs) unpackOnDemand(images, packs);
  modules.length = 0;
  byFilename = undefined;
  for (const image of images) modules.push(image);
  hidesImport = images.some((image) => image.hidesImport && !image.showsHiddenImports);
}

/** Adds modules that were compiled after the binary was linked. Those that it has are kept, but for `outdated`. */
export function registerLateModules(images: ModuleImage[], outdated?: ModuleImage): ModuleImage[] {
  const indexes = images.map((image) => {
    const known = modules.findIndex((module) => isSameModule(module, image));
    if (known < 0) return modules.push(image) - 1;
    if (modules[known] === outdated) modules[known] = image;
    return known;
  });
  const relink = (links: Record<string, Link> = {}): void => {
    for (const [specifier, link] of Object.entries(links))
      if (typeof link === "number") links[specifier] = indexes[link]!;
  };
  for (const image of images) {
    relink(image.imports);
    relink(image.requires);
  }
  byFilename = undefined;
  return indexes.map(moduleAt);
}
