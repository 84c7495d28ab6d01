// Whether a folder uses a runner, and where that is installed.
import { join } from "node:path";
import type { Project } from "../project/project.ts";
import { findInstalled } from "../resolve/node-resolver.ts";
import { pnpPackageFolder } from "../resolve/yarn/pnp.ts";
import type { ProbedRunner } from "./probe/answers.ts";

const configNames: Record<ProbedRunner, RegExp> = {
  vitest: /^vitest\.(config|workspace|projects)\.\w+$/,
  jest: /^jest\.config\.\w+$/,
  mocha: /^\.mocharc\./,
};

export const probedRunners = Object.keys(configNames) as ProbedRunner[];

/** Whether a folder has the runner's configuration, or a package.json that depends on it. */
export function usesRunner(runner: ProbedRunner, folder: string, project: Project): boolean {
  const manifest = project.packageJsonIn(folder);
  const dependsOnIt = ["devDependencies", "dependencies"].some((kind) => manifest?.value(kind, runner) !== undefined);
  return isConfigured(runner, folder, project) || (dependsOnIt && installedPackage(runner, folder) !== undefined);
}

export function isConfigured(runner: ProbedRunner, folder: string, project: Project): boolean {
  const isInManifest = project.packageJsonIn(folder)?.value(runner) !== undefined;
  return isInManifest || project.files.list(folder).some(({ name }) => configNames[runner].test(name));
}

/** Vitest also reads Vite's configuration. A wrong guess only lets it take more files. */
export function hasTestsInViteConfig(folder: string, project: Project): boolean {
  const configs = project.files.list(folder).filter(({ name }) => /^vite\.config\.\w+$/.test(name));
  return configs.some(({ name }) => /\b(vi)?test\b/.test(project.files.text(join(folder, name)) ?? ""));
}

export function installedPackage(name: string, from: string): string | undefined {
  return pnpPackageFolder(from, name) ?? findInstalled(from, name);
}
