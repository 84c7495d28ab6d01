import type { Mode } from "../../compiler/resolve/node-resolver.ts";
import { writeAll } from "../../runtime/host/descriptors.ts";
import { buildOptionsOf } from "../build-options.ts";

/** Not for users: a binary under `tsgo test` calls this for a module that a computed import names. */
export const compileCommandName = "__compile";

export async function compileForBinary([compiler, conditions, mode, importer, specifier]: string[]): Promise<number> {
  const { compileLateModules } = await import("../../compiler/late-modules.ts");
  const options = buildOptionsOf({ compiler }, false, JSON.parse(conditions!));
  writeAll(1, await compileLateModules(options, process.cwd(), mode as Mode, importer!, specifier!));
  return 0;
}
