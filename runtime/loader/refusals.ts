// What Node would refuse of a module that its runner leaves to Node.
import { isCompilersFile } from "../protocol/compilers.ts";
import type { ModuleImage, NodeRefusals, Refusal } from "../protocol/image.ts";
import { codedError } from "./errors.ts";
import type { Mode } from "./native.ts";
import { allModules } from "./registry.ts";

let hasCompiler = false;

/** For a compiler that is registered by its name, and so is not among the modules. */
export function noteCompiler(): void {
  hasCompiler = true;
}

/** None hold if any module may have put a compiler's hook before Node. */
export function refusalsOf(image: ModuleImage | undefined): NodeRefusals | undefined {
  if (!image?.refusals || hasCompiler) return undefined;
  return allModules().some(({ path }) => isCompilersFile(path)) ? undefined : image.refusals;
}

export function refusalFor(importer: ModuleImage | undefined, specifier: string, mode: Mode): Refusal | undefined {
  const isRefused = Object.hasOwn(importer?.refusals?.[mode] ?? {}, specifier);
  return isRefused ? refusalsOf(importer)?.[mode]?.[specifier] : undefined;
}

export function refuse(refusal: Refusal | undefined): void {
  if (!refusal) return;
  const { code, message } = refusal;
  throw code === undefined ? new SyntaxError(message) : codedError(code, message);
}
