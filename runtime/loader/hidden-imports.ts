// Libraries hide `import()` from bundlers in text for `eval` or `Function`. It is then the runtime's own, which loads
// from the disk unseen.
import type { Context } from "node:vm";
import { importHook, type ModuleImage, withImportHook } from "../protocol/image.ts";
import { noteDiskUse } from "./disk-use.ts";
import { hasMainModule } from "./main-module.ts";

const listener = "$tsgoHearImport";
/** It stands inside any kind of string, so it has no quotes. It starts as `import` does, with a name. */
const heardImport = `Object((given, options) => (globalThis.${listener}?.(), import(given, options)))`;

const noteImport = (): void => noteDiskUse("an import() in evaluated code");

/** Gives a module's code, in which each such import says when it runs. `hook` is the module's own `import()`. */
export function revealImports(image: ModuleImage, hook: unknown, realm: Context | undefined): string {
  const { code, hiddenImports, showsHiddenImports } = image;
  if (!hiddenImports) return code;
  if (hasMainModule()) {
    // This is a pool's worker, and the runtime's `import()` would not know the project's TypeScript.
    Object.defineProperty(globalThis, importHook, { value: hook, configurable: true });
    return withImportHook(code, hiddenImports);
  }
  if (!showsHiddenImports) {
    noteImport();
    return code;
  }
  Object.defineProperty(realm ?? globalThis, listener, { value: noteImport, configurable: true });
  return withImportHook(code, hiddenImports, heardImport);
}
