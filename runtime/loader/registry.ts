import type { Image, Link, ModuleImage } from "../protocol/image.ts";
import { fileOf, locate } from "./layout.ts";
import { unpackOnDemand } from "./packs.ts";
import { seams } from "./seams.ts";

const modules: ModuleImage[] = [];
let byFilename: Map<string, ModuleImage> | undefined;
let hidesImport = false;
let namedFiles: Image["namedFiles"];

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

/** Where the build has found that a specifier leads, which no import of the module's shows. */
export function fileNamedFrom(importer: string, specifier: string): string | undefined {
  const ending = `\0${specifier}`;
  for (const [key, path] of Object.entries(namedFiles ?? {}))
    if (key.endsWith(ending) && locate(key.slice(0, -ending.length)) === importer) return locate(path);
  return undefined;
}

export function isCode({ format }: ModuleImage): boolean {
  return format !== "text" && format !== "bytes";
}

function isSameModule(a: ModuleImage, b: ModuleImage): boolean {
  return a.path === b.path && (a.format === b.format || (isCode(a) && isCode(b)));
}

/** They take the place of any earlier ones. */
export function registerModules(image: Image): void {
  const { modules: images, packs } = image;
  namedFiles = image.namedFiles;
  if (packs) unpackOnDemand(images, packs);
  modules.length = 0;
  byFilename = undefined;
  for (const module of images) modules.push(module);
  hidesImport = images.some((module) => module.hidesImport && !module.showsHiddenImports);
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
