// The files that Mocha would run, as Mocha itself lists them.
import { isCompiler } from "../../../runtime/protocol/compilers.ts";
import type { SerialGroup } from "../../../runtime/protocol/parts.ts";
import type { MochaConfig, MochaSettings } from "../../../runtime/protocol/runners.ts";
import { isInNodeModules, relativePath } from "../../disk/paths.ts";
import { HookFinder } from "../hooks/find-hooks.ts";
import { nodeFlagsOf, nodeStartUp } from "../node-flags.ts";
import { fileToPreload } from "../preloads.ts";
import type { MochaAnswer } from "../probe/answers.ts";
import { probeFor, questionOf } from "../probe/probe.ts";
import {
  type ModuleSetSpec,
  type RunnerContext,
  type RunnerProject,
  type RunnerStart,
  setupName,
} from "../runner-project.ts";
import { sharingAmong } from "./shared-files.ts";

/** Each file is loaded with all of these, so that the time would grow as the square of their number. */
const mostShared = 64;
const rankWidth = 6;

export async function mochaProjects(start: RunnerStart, context: RunnerContext): Promise<RunnerProject[]> {
  const { project } = context;
  const { folder, command } = start;
  const { answer, version, env } = await probeFor(questionOf("mocha", start), context).configuration<MochaAnswer>();
  const { options, files, first, isParallel } = answer;
  const require = answer.require.flatMap((name) => fileToPreload(name, folder) ?? []);
  const nodeFlags = nodeFlagsOf(command?.env, [...(command?.nodeFlags ?? []), ...answer.nodeFlags]);
  const startUp = nodeStartUp("mocha", folder, nodeFlags);
  const config: MochaConfig = { version, options };
  const hooks = new HookFinder(context, folder, env);
  const isJudgedByProbe = (name: string): boolean => name === "@babel/register" && !context.prefersRunnersCompiler;
  const compilers = [
    ...startUp.compilers,
    ...answer.require.filter((name) => isCompiler(name) && !isJudgedByProbe(name)),
  ];
  const isBare = command !== undefined && !answer.require.some(isCompiler) && !require.some(isInNodeModules);
  const rules = startUp.rulesUnder(hooks.settings.tsconfigOf(compilers), isBare);
  const moduleSet: ModuleSetSpec = { runner: "mocha", root: folder, config, env, rules };
  // Under --parallel, no file acts on another.
  const { shared, hasCommonHooks } = await sharingAmong(isParallel ? [] : files, hooks, context);
  const isWithEach = (file: string): boolean => shared.has(file) || first.includes(file);
  const withEach = files.filter(isWithEach);
  const withFixtures = require.filter((file) => /mochaGlobal(Setup|Teardown)/.test(project.files.text(file) ?? ""));
  // Under --parallel, Mocha too runs them apart from the tests.
  const settings: MochaSettings = { isParallel, hasFixturesApart: isParallel && withFixtures.length > 0 };
  const setup = { name: setupName(project.root, withFixtures), moduleSet, roles: { require } };
  const unsupported = [
    ...answer.unsupported,
    ...(answer.refused === undefined ? [] : [answer.refused]),
    ...hooks.settings.unsupportedBy(compilers),
    ...(await hooks.inPreloads([...startUp.preloads, ...require])),
    // One file's hook would act on all that load after it.
    ...(await hooks.inTests(files)),
  ];
  const places = new Map(files.map((file, index) => [file, index]));
  const loadedWith = (file: string): string[] =>
    isWithEach(file) ? withEach : [...withEach, file].sort((a, b) => places.get(a)! - places.get(b)!);
  const mayHideHooks = !isParallel && !hasCommonHooks && files.length > 1;
  const runnerProject: RunnerProject = {
    runner: "mocha",
    start,
    version: async () => version,
    includes: (file) => places.has(file),
    search: { paths: files.filter((file) => !first.includes(file)), needsFiles: first.length === 0 },
    specOf: (file) =>
      startUp.applyTo({
        moduleSet,
        settings: { ...settings, expectsNoRootHooks: mayHideHooks && !isWithEach(file) },
        serialGroup: serialGroupOf(answer, withFixtures.length > 0),
        rank: `${relativePath(project.root, folder)}/${String(places.get(file)).padStart(rankWidth, "0")}`,
        setups: settings.hasFixturesApart ? [setup] : [],
        unsupported,
        costlyHere: shared.size > mostShared ? `over ${mostShared} files that act on all, as by root hooks` : undefined,
        checksTypes: hooks.settings.checksTypes(compilers),
        engine: { engine: [answer.engine] },
        roles: { require, files: loadedWith(file) },
      }),
  };
  return [runnerProject];
}

function serialGroupOf({ isParallel, jobs }: MochaAnswer, hasFixtures: boolean): SerialGroup | undefined {
  if (!isParallel) return { name: "mocha", isDefault: !hasFixtures };
  return jobs === undefined ? undefined : { name: "mocha", size: jobs };
}
