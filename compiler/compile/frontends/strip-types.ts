// Node's own stripping of types, which Jest applies to TypeScript that no transformer takes. No position moves.
import nodeModule from "node:module";
import { BuildError } from "../../diagnostic.ts";

const { stripTypeScriptTypes } = nodeModule as { stripTypeScriptTypes?(code: string): string };

export const canStripTypes = stripTypeScriptTypes !== undefined;

/** `hint` is added to an error. */
export function stripTypes(code: string, hint: string): string {
  const { emitWarning } = process;
  // It warns that it is experimental.
  process.emitWarning = () => {};
  try {
    return stripTypeScriptTypes!(code);
  } catch (error) {
    throw new BuildError({ fault: "syntax", message: `syntax error: ${(error as Error).message}\n${hint}` });
  } finally {
    process.emitWarning = emitWarning;
  }
}
