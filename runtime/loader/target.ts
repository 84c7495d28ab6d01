import { binaryPath } from "../host/container.ts";
import { loadBuiltin } from "../host/intercept.ts";
import { permitted } from "../host/platform.ts";
import type { ExternalLink, Link, ModuleImage } from "../protocol/image.ts";
import { findModule } from "./disk.ts";
import { loadingError } from "./errors.ts";
import { fileOf, layout } from "./layout.ts";
import { isMissingPackage, type Mode } from "./native.ts";
import { moduleAt } from "./registry.ts";

/** What a specifier leads to: a module of the binary, a built-in's name, or an external package. */
export type Target = ModuleImage | string | ExternalLink;

const provided = new Map<string, object>();

/** Makes a specifier mean this object, as if it named a built-in. */
export function provideModule(specifier: string, exports: object): void {
  provided.set(specifier, exports);
}

export function forgetProvided(): void {
  provided.clear();
}

export function isProvided(specifier: string): boolean {
  return provided.has(specifier);
}

export function isImage(target: Target | undefined): target is ModuleImage {
  return typeof target === "object" && "format" in target;
}

export function builtinNamed(specifier: string): unknown {
  if (provided.has(specifier)) return provided.get(specifier);
  return loadBuiltin(specifier);
}

/** What the linker found for a specifier. */
export function linkOf(importer: ModuleImage | undefined, specifier: string, mode: Mode): Target | undefined {
  const links = mode === "import" ? importer?.imports : importer?.requires;
  const link: Link | undefined = links && Object.hasOwn(links, specifier) ? links[specifier] : undefined;
  return typeof link === "number" ? moduleAt(link) : link;
}

/** The same, but throws for a package that the linker found to be missing. */
export function linkedTarget(importer: ModuleImage | undefined, specifier: string, mode: Mode): Target | undefined {
  const target = linkOf(importer, specifier, mode);
  if (target === undefined && importer?.absent?.includes(specifier) && isStillAbsent(specifier, importer))
    throw loadingError(mode, `Cannot find module '${specifier}' from '${importer.path}'`);
  return target;
}

/** To leave the search to the runtime would keep a result out of the cache, and retire a process. */
function isStillAbsent(specifier: string, importer: ModuleImage): boolean {
  // In the checkout, to install it would change the binary.
  if (layout.checkout) return true;
  return permitted("read") && [fileOf(importer), binaryPath()].every((base) => isMissingPackage(specifier, base));
}

/** What can be found now for a specifier that the linker did not see. */
export function unlinkedTarget(
  specifier: string,
  importer: string,
  mode: Mode,
  isSandboxed = false,
): Target | undefined {
  if (builtinNamed(specifier)) return specifier;
  return specifier.startsWith("data:") ? undefined : findModule(specifier, importer, mode, isSandboxed);
}
