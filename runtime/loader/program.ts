// In a worker or a forked process, one module is the program.
import { importHook, type ModuleImage } from "../protocol/image.ts";

let program: ModuleImage | undefined;

export function setProgram(image: ModuleImage | undefined): void {
  program = image;
}

export function isProgram(image: ModuleImage): boolean {
  return image === program;
}

/**
 * A pool hides its `import()` from bundlers in `eval` or `Function`, and the runtime's would not know the project's
 * TypeScript. The compiler has replaced each real one, so those that are left are in strings.
 */
export function revealImports(image: ModuleImage, hook: unknown): string {
  if (!program || !image.hidesImport) return image.code;
  Object.defineProperty(globalThis, importHook, { value: hook, configurable: true });
  return image.code.replace(/(?<![.\w$])import(?=\()/g, () => importHook);
}
