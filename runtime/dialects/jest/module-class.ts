// `node:module` as Jest gives it: a copy whose `createRequire` stays inside the environment, with its mocks.
import { loadBuiltin, type Patchable } from "../../host/intercept.ts";
import { builtin, fileURLToPath } from "../../host/originals.ts";
import { locate } from "../../loader/layout.ts";
import { originalCreateRequire } from "../../loader/native.ts";
import { moduleNamed } from "../../loader/registry.ts";
import type { ModuleImage } from "../../protocol/image.ts";

export function moduleClassWith(requireOf: (importer: ModuleImage) => unknown): unknown {
  const Original = loadBuiltin("node:module") as Patchable & (new () => object);
  class Module extends Original {}
  const createRequire = (place: string | URL): unknown => {
    // It rejects a bad argument.
    originalCreateRequire()(place as string);
    const from = String(place);
    return requireOf(importerAt(from.startsWith("file:") ? fileURLToPath(from) : from));
  };
  return Object.assign(Module, Original, { Module, createRequire, syncBuiltinESMExports() {} });
}

/** The file need not be a module, or be there at all. */
function importerAt(file: string): ModuleImage {
  const path = builtin("path").relative(locate("."), file).replaceAll("\\", "/");
  return moduleNamed(file) ?? { path, format: "cjs", code: "" };
}
