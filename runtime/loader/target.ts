import { loadBuiltin } from "../host/intercept.ts";
import type { ExternalLink, Link, ModuleImage } from "../protocol/image.ts";
import { findModule, type Mode } from "./disk.ts";
import { codedError } from "./errors.ts";
import { layout } from "./layout.ts";
import { moduleAt } from "./registry.ts";

/** What a specifier leads to: a module of the binary, a built-in's name, or an external package. */
export type Target = ModuleImage | string | ExternalLink;

const provided = new Map<string, object>();

/** Makes a specifier mean this object, as if it named a built-in. */
export function provideModule(specifier: string, exports: object): void {
  provided.set(specifier, exports);
}

export function isImage(target: Target | undefined): target is ModuleImage {
  return typeof target === "object" && "format" in target;
}

export function builtinNamed(specifier: string): unknown {
  if (provided.has(specifier)) return provided.get(specifier);
  return loadBuiltin(specifier);
}

/** What the linker found for a specifier. */
export function linkedTarget(importer: ModuleImage | undefined, specifier: string, mode: Mode): Target | undefined {
  const links = mode === "import" ? importer?.imports : importer?.requires;
  const link: Link | undefined = links && Object.hasOwn(links, specifier) ? links[specifier] : undefined;
  // Installing it would change the binary, so there is no need to look, and the result can be cached.
  if (link === undefined && layout.checkout && importer?.absent?.includes(specifier)) {
    const code = mode === "import" ? "ERR_MODULE_NOT_FOUND" : "MODULE_NOT_FOUND";
    throw codedError(code, `Cannot find module '${specifier}' from '${importer.path}'`);
  }
  return typeof link === "number" ? moduleAt(link) : link;
}

/** What can be found now for a specifier that the linker did not see. */
export function unlinkedTarget(specifier: string, importer: string, mode: Mode): Target | undefined {
  if (builtinNamed(specifier)) return specifier;
  return specifier.startsWith("data:") ? undefined : findModule(specifier, importer, mode);
}
