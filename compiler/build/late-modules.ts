// Compiles, for a running binary, the module that a computed import names.
import { dirname } from "node:path";
import type { Rules } from "../compat/rules.ts";
import { Files } from "../disk/files.ts";
import { linkModules } from "../link/image.ts";
import { Project } from "../project/project.ts";
import type { Mode } from "../resolve/node-resolver.ts";
import { Build, type BuildOptions } from "./build.ts";

/** Gives JSON: the module and all that it reaches, as ModuleImages. The array is empty if there is none that we compile. */
export async function compileLateModules(
  options: BuildOptions,
  root: string,
  mode: Mode,
  importer: string,
  specifier: string,
  rules: Rules | undefined,
): Promise<Buffer> {
  const build = new Build(options);
  const toolchain = build.toolchainFor(new Project(new Files(), root), dirname(importer), [importer], rules);
  const graph = build.graphsOf(toolchain).for(dirname(importer));
  const found = await graph.find(importer, specifier, mode);
  const modules = await graph.reach(found && graph.canCompile(found) ? [found] : []);
  return Buffer.concat(linkModules([modules], root).bytes());
}
