// Whether a folder uses a runner, and where that is installed.
import type { Project } from "../project/project.ts";
import { findInstalled } from "../resolve/node-resolver.ts";
import { pnpPackageFolder } from "../resolve/yarn/pnp.ts";
import type { ProbedRunner } from "./probe/answers.ts";

/** Whether a folder has the runner's configuration, or a package.json that depends on it. */
export function usesRunner(runner: ProbedRunner, configName: RegExp, folder: string, project: Project): boolean {
  const manifest = project.packageJsonIn(folder);
  const dependsOnIt = ["devDependencies", "dependencies"].some((kind) => manifest?.value(kind, runner) !== undefined);
  const isConfigured =
    manifest?.value(runner) !== undefined || project.files.list(folder).some(({ name }) => configName.test(name));
  return isConfigured || (dependsOnIt && installedRunner(runner, folder) !== undefined);
}

export function installedRunner(runner: ProbedRunner, from: string): string | undefined {
  return pnpPackageFolder(from, runner) ?? findInstalled(from, runner);
}
