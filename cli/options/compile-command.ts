import type { BuildOptions } from "../../compiler/build/build.ts";

/** Not for users: a binary under `tsgo test` calls this for a module that a computed import names. */
export const compileCommandName = "__compile";

export type Choices = Pick<BuildOptions, "compiler" | "tsconfig" | "conditions">;

/** The binary adds the mode, the importer, the specifier, and the rules of its runner. */
export function compileArguments({ compiler, tsconfig, conditions }: Choices): string[] {
  return [compileCommandName, JSON.stringify({ compiler, tsconfig, conditions })];
}
