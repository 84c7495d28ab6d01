// Compiles, for a running binary, the module that a computed import names.
import { dirname } from "node:path";
import { Build, type BuildOptions } from "./build.ts";
import { Files } from "./disk/files.ts";
import { linkModules } from "./link/image.ts";
import { Project } from "./project/project.ts";
import type { Mode } from "./resolve/node-resolver.ts";

/** Gives JSON: the module and all that it reaches, as ModuleImages. The array is empty if there is no such module. */
export async function compileLateModules(
  options: BuildOptions,
  root: string,
  mode: Mode,
  importer: string,
  specifier: string,
): Promise<Buffer> {
  const build = new Build(options);
  const toolchain = build.toolchainFor(new Project(new Files(), root), dirname(importer), [importer]);
  const resolution = await toolchain.resolver.resolve(specifier, { file: importer }, mode);
  const isCode = resolution.kind === "file" && !resolution.file.endsWith(".node");
  const graph = build.graphsOf(toolchain).for(dirname(importer));
  const modules = await graph.reach(isCode ? [resolution] : []);
  return Buffer.concat(linkModules(modules, root).bytes());
}
