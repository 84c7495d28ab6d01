import type { BuildOptions } from "../../compiler/build.ts";
import type { Mode } from "../../compiler/resolve/node-resolver.ts";
import { writeAll } from "../../runtime/host/descriptors.ts";
import { buildOptionsOf } from "../build-options.ts";

/** Not for users: a binary under `tsgo test` calls this for a module that a computed import names. */
export const compileCommandName = "__compile";

type Choices = Pick<BuildOptions, "compiler" | "tsconfig" | "conditions">;

/** The binary adds the mode, the importer, the specifier, and the rules of its runner. */
export function compileArguments({ compiler, tsconfig, conditions }: Choices): string[] {
  return [compileCommandName, JSON.stringify({ compiler, tsconfig, conditions })];
}

export async function compileForBinary([choices, mode, importer, specifier, rules]: string[]): Promise<number> {
  const { compileLateModules } = await import("../../compiler/late-modules.ts");
  const { conditions, ...flags } = JSON.parse(choices!) as Choices;
  const options = buildOptionsOf(flags, false, conditions);
  writeAll(
    1,
    await compileLateModules(
      options,
      process.cwd(),
      mode as Mode,
      importer!,
      specifier!,
      JSON.parse(rules!) ?? undefined,
    ),
  );
  return 0;
}
