import { dirname, pathToFileURL, URL } from "../host/originals.ts";
import { assetQuery, type ModuleImage } from "../protocol/image.ts";
import { asUrl, type Imports, mappedBy } from "../protocol/import-map.ts";
import { pathOf } from "./disk.ts";
import { fileOf, isRemote } from "./layout.ts";
import { isMainModule } from "./main-module.ts";
import { resolveForImport } from "./native.ts";
import { fileNamedFrom } from "./registry.ts";
import { builtinNamed, isImage, linkedTarget, unlinkedTarget } from "./target.ts";

export function importMeta(image: ModuleImage, suffix: string): object {
  const filename = fileOf(image);
  const paths = isRemote(filename) ? undefined : { filename, dirname: dirname(filename) };
  const resolve = (specifier: unknown): string => resolveUrl(String(specifier), image);
  return { __proto__: null, ...paths, url: urlOf(filename, suffix), main: isMainModule(image), resolve };
}

function resolveUrl(specifier: string, importer: ModuleImage): string {
  const filename = fileOf(importer);
  const mapped = importer.importMap && applyImportMap(importer.importMap, specifier, urlOf(filename));
  // Only the compiler can tell where a package is.
  if (mapped !== undefined && !/^(jsr|npm):/.test(mapped)) return mapped;
  if (builtinNamed(specifier)) return specifier.includes(":") ? specifier : `node:${specifier}`;
  const path = pathOf(specifier, filename, "import");
  if (path !== undefined) return urlOf(path, suffixOf(specifier));
  if (/^(data|blob|node):/.test(specifier)) return new URL(specifier).href;
  const named = fileNamedFrom(filename, specifier);
  if (named !== undefined) return urlOf(named);
  const target = linkedTarget(importer, specifier, "import") ?? unlinkedTarget(specifier, filename, "import");
  return urlOf(isImage(target) ? fileOf(target) : resolveForImport(specifier, filename));
}

function applyImportMap(tables: Imports[], specifier: string, base: string): string | undefined {
  const absolute = (text: string): string => asUrl(text, base) ?? text;
  const here = tables.map((table) => Object.fromEntries(Object.entries(table).map((entry) => entry.map(absolute))));
  return mappedBy(here, absolute(specifier));
}

export function urlOf(path: string, suffix = ""): string {
  return isRemote(path) ? path : pathToFileURL(path).href + suffix;
}

/** The query and the fragment of a specifier that names a file. An asset's query is part of its name. */
export function suffixOf(specifier: string): string {
  if (assetQuery.test(specifier)) return "";
  return /^(\.|\/|file:)[^?#]*([?#].*)$/s.exec(specifier)?.[2] ?? "";
}
