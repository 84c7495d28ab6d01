// In a worker or a forked process, one module is the main one.
import { importHook, type ModuleImage, withImportHook } from "../protocol/image.ts";

let mainModule: ModuleImage | undefined;

export function setMainModule(image: ModuleImage | undefined): void {
  mainModule = image;
}

export function isMainModule(image: ModuleImage): boolean {
  return image === mainModule;
}

/**
 * A pool hides its `import()` from bundlers in `eval` or `Function`, and the runtime's would not know the project's
 * TypeScript.
 */
export function revealImports(image: ModuleImage, hook: unknown): string {
  if (!mainModule || !image.hiddenImports) return image.code;
  Object.defineProperty(globalThis, importHook, { value: hook, configurable: true });
  return withImportHook(image.code, image.hiddenImports);
}
