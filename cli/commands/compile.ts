import type { Mode } from "../../compiler/resolve/node-resolver.ts";
import { writeAll } from "../../runtime/host/descriptors.ts";
import { buildOptionsOf } from "../options/build-options.ts";
import type { Choices } from "../options/compile-command.ts";

export async function compileForBinary([choices, mode, importer, specifier, rules]: string[]): Promise<number> {
  const { compileLateModules } = await import("../../compiler/build/late-modules.ts");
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
