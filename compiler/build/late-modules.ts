// Compiles, for a running binary, the module that a computed import names.
import { dirname } from "node:path";
import type { Rules } from "../compat/rules.ts";
import { Files } from "../disk/files.ts";
import { findAll } from "../graph/find.ts";
import { isKnownKind } from "../graph/load/compile-options.ts";
import type { ModuleRef } from "../graph/module.ts";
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
  const [found] = await findAll({ file: importer }, [{ specifier, mode }], toolchain);
  const refs = found!.kind === "file" ? [found as ModuleRef] : [];
  const graph = build.graphsOf(toolchain).for(dirname(importer));
  const modules = await graph.reach(refs.filter((ref) => isKnownKind(ref) || toolchain.pipeline?.takes(ref)));
  return Buffer.concat(linkModules([modules], root).bytes());
}
