// The files that Mocha would run, as Mocha itself lists them.
import { isCompiler } from "../../../runtime/protocol/compilers.ts";
import type { MochaConfig } from "../../../runtime/protocol/runners.ts";
import { HookFinder } from "../hooks/find-hooks.ts";
import { nodeFlagsOf, nodeStartUp } from "../node-flags.ts";
import { fileToPreload } from "../preloads.ts";
import type { MochaAnswer } from "../probe/answers.ts";
import { probeFor, questionOf } from "../probe/probe.ts";
import type { ModuleSetSpec, RunnerContext, RunnerProject, RunnerStart } from "../runner-project.ts";

export async function mochaProjects(start: RunnerStart, context: RunnerContext): Promise<RunnerProject[]> {
  const { project, signsOf } = context;
  const { folder, command } = start;
  const { answer, version, env } = await probeFor(questionOf("mocha", start), context).configuration<MochaAnswer>();
  const { options, files, first } = answer;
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
  const rules = startUp.rulesUnder(hooks.settings.tsconfigOf(compilers));
  const moduleSet: ModuleSetSpec = { runner: "mocha", root: folder, config, env, rules };
  // Mocha loads all files into one process. We give each its own, with those others that act on all.
  const signs = await Promise.all(files.map(signsOf));
  const actsOnAll = ({ reachesOthers, registers, callsGlobals }: (typeof signs)[number]): unknown =>
    reachesOthers || !(registers || callsGlobals);
  const shared = new Set(answer.isParallel ? [] : files.filter((_, index) => actsOnAll(signs[index]!)));
  const hasFixtures = require.some((file) => /mochaGlobal(Setup|Teardown)/.test(project.files.text(file) ?? ""));
  const serialGroup = answer.isParallel && !hasFixtures ? undefined : { name: "mocha", isDefault: !hasFixtures };
  const unsupported = [
    ...answer.unsupported,
    ...(answer.refused === undefined ? [] : [answer.refused]),
    ...hooks.settings.unsupportedBy(compilers),
    ...(await hooks.inPreloads([...startUp.preloads, ...require])),
    // One file's hook would act on all that load after it.
    ...(await hooks.inTests(files)),
  ];
  const included = new Set(files);
  const runnerProject: RunnerProject = {
    runner: "mocha",
    start,
    version: async () => version,
    includes: (file) => included.has(file),
    specOf: (file) =>
      startUp.applyTo({
        moduleSet,
        serialGroup,
        unsupported,
        checksTypes: hooks.settings.checksTypes(compilers),
        engine: { engine: [answer.engine] },
        roles: {
          require,
          files: files.filter((other) => other === file || shared.has(other) || first.includes(other)),
        },
      }),
  };
  return [runnerProject];
}
