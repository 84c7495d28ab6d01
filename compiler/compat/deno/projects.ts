// The files that `deno test` and `deno bench` would run.
import { basename, dirname, join, sep } from "node:path";
import type { DenoConfig } from "../../../runtime/protocol/runners.ts";
import { ancestors, isWithin, relativePath } from "../../disk/paths.ts";
import { isDenoBenchName, isTestFileName } from "../../project/file-names.ts";
import { globMatcher, globsIn } from "../../project/globs.ts";
import type { JsonFile } from "../../project/json-file.ts";
import type { Project } from "../../project/project.ts";
import { findDenoRoot } from "../../resolve/deno/workspace.ts";
import { lazy, memoize } from "../../util/memoize.ts";
import type { Rules } from "../rules.ts";
import type { ModuleSetSpec, RunnerContext, RunnerProject, RunnerStart } from "../runner-project.ts";
import type { Starts } from "../starts.ts";
import { flagNamed } from "../words.ts";
import { denoStartUp, readDenoWords } from "./flags.ts";
import { denoVersion } from "./version.ts";

const rules: Rules = { printsAsDeno: true };

export function isDenoTestPath(project: Project, file: string): boolean {
  return isTestFileName(basename(file)) || `/${relativePath(project.root, file)}`.includes("/__tests__/");
}

/** Loose files have no config. */
export function denoProjects(context: RunnerContext, starts: Starts, config: JsonFile | undefined): RunnerProject[] {
  const { root } = context.project;
  const folder = config ? dirname(config.path) : root;
  const isChosen = starts.isChosenIn(folder);
  // In a workspace, the task that was chosen may be that of the member in which tsgo is started.
  const taskFolders = isChosen ? [root, folder].filter((dir) => isWithin(folder, dir)) : [folder];
  const ofTask = taskFolders.map((dir) => starts.at(dir, "deno")).find((found) => found.length > 0) ?? [];
  if (ofTask.length === 0) return isChosen ? [] : [denoProject(context, config, { folder }, false)];
  const isNarrowed = isChosen || ofTask.length > 1;
  return ofTask.map((start) => denoProject(context, config, start, isNarrowed));
}

/** With `isNarrowed`, it takes only the tests at the paths that its command names. */
function denoProject(
  { project, cache }: RunnerContext,
  config: JsonFile | undefined,
  start: RunnerStart,
  isNarrowed: boolean,
): RunnerProject {
  const { folder: taskFolder, command } = start;
  const { flags, positionals } = readDenoWords(command?.args.slice(1) ?? []);
  const isNamed = isNarrowed && positionals.length > 0 ? globMatcher(globsIn(taskFolder, positionals)) : () => true;
  const has = (name: string): boolean => flagNamed(flags, name) !== undefined;
  const countOf = (name: string): number | undefined => Number(flagNamed(flags, name)?.value) || undefined;
  const startUp = denoStartUp(taskFolder, flags, config?.path);
  const ignoredByTask = flags.flatMap(({ name, value = "" }) => (name === "--ignore" ? value.split(",") : []));
  const isIgnored = globMatcher(globsIn(taskFolder, ignoredByTask));
  // Deno works where it is started, which for a project inside another would be its own folder.
  const root = config && isWithin(project.root, config.path) ? dirname(config.path) : project.root;
  const configsAbove = memoize((folder): JsonFile[] =>
    ancestors(folder).flatMap(
      (dir) => (config && findDenoRoot(project, dir) === config && project.denoConfigIn(dir)) || [],
    ),
  );
  const filterOf = memoize((kind) =>
    memoize((own: JsonFile) => fileFilter(own, kind, kind === "test" && ignoredByTask.length > 0)),
  );
  const moduleSetOf = memoize((nearest: JsonFile | undefined): ModuleSetSpec => {
    const setting = (name: string): true | undefined =>
      (nearest?.value("test", name) ?? config?.value("test", name)) === true || undefined;
    const denoConfig: DenoConfig = {
      sanitizeOps: has("--sanitize-ops") || setting("sanitizeOps"),
      sanitizeResources: has("--sanitize-resources") || setting("sanitizeResources"),
      retry: countOf("--retry"),
      repeats: countOf("--repeats"),
    };
    return { runner: "deno", root, rules, config: denoConfig, env: command?.env };
  });
  const isBenchmark = (file: string): boolean => isDenoBenchName(basename(file));
  return {
    runner: "deno",
    start,
    version: lazy(() => denoVersion(root, cache)),
    isBenchmark,
    includes(file) {
      if (!isBenchmark(file) && (!isDenoTestPath(project, file) || isIgnored(file) || !isNamed(file))) return false;
      const isPassedOver = relativePath(project.root, dirname(file))
        .split(sep)
        .some((name) => /^(\.[^.]|vendor$)/.test(name));
      return (
        !isPassedOver &&
        configsAbove(dirname(file)).every((own) => filterOf(isBenchmark(file) ? "bench" : "test")(own)(file))
      );
    },
    specOf: (file) =>
      startUp.applyTo({
        moduleSet: moduleSetOf(configsAbove(dirname(file))[0]),
        checksTypes: !has("--no-check"),
        serialGroup: has("--parallel") ? undefined : { name: "deno", isDefault: true },
        fixtures: [join(dirname(file), "__snapshots__")],
      }),
  };
}

/** Deno's `--ignore` takes the place of all that a config excludes. */
function fileFilter(config: JsonFile, kind: string, hasIgnoreFlag: boolean): (file: string) => boolean {
  const folder = dirname(config.path);
  const excluded = [...(config.strings("exclude") ?? []), ...(config.strings(kind, "exclude") ?? [])];
  const isExcluded = globMatcher(globsIn(folder, hasIgnoreFlag ? [] : excluded));
  const include = config.strings(kind, "include");
  const isIncluded = include ? globMatcher(globsIn(folder, include)) : () => true;
  return (file) => isIncluded(file) && !isExcluded(file);
}
