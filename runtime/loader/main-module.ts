// In a worker or a forked process, one module is the main one.
import { importHook, type ModuleImage } from "../protocol/image.ts";

let mainModule: ModuleImage | undefined;

export function setMainModule(image: ModuleImage | undefined): void {
  mainModule = image;
}

export function isMainModule(image: ModuleImage): boolean {
  return image === mainModule;
}

/**
 * A pool hides its `import()` from bundlers in `eval` or `Function`, and the runtime's would not know the project's
 * TypeScript. The compiler has replaced each real one, so those that are left are in strings.
 */
export function revealImports(image: ModuleImage, hook: unknown): string {
  if (!mainModule || !image.hidesImport) return image.code;
  Object.defineProperty(globalThis, importHook, { value: hook, configurable: true });
  return image.code.replace(/(?<![.\w$])import(?=\()/g, () => importHook);
}
