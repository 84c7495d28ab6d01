// The names that Node finds in CommonJS without running it. This is Node's own lexer.
import { initSync, parse } from "cjs-module-lexer";

export interface DetectedNames {
  exports: string[];
  /** The specifiers of the modules whose names it has too. */
  reexports: string[];
}

export function detectNames(code: string): DetectedNames | undefined {
  initSync();
  try {
    return parse(code);
  } catch {
    return undefined;
  }
}
