// The files that Mocha would run, by its own account.
import type { MochaConfig } from "../../runtime/protocol/runners.ts";
import { nodeFlagsOf, nodeStartUp } from "./node-flags.ts";
import { fileToPreload } from "./preloads.ts";
import { askRunner, usesRunner } from "./probe.ts";
import type { MochaAnswer } from "./probes/answers.ts";
import { commandFor, testCommands } from "./scripts.ts";
import { type ProgramSpec, refusal, type Suite, type SuiteContext } from "./suite.ts";

const builtInInterfaces = ["bdd", "tdd", "qunit", undefined];

export async function mochaSuites(folder: string, context: SuiteContext, isNeeded: boolean): Promise<Suite[]> {
  const { project, signsOf } = context;
  const command = commandFor(/^_?mocha$/, testCommands(project.packageJsonIn(folder)));
  if (!command && !isNeeded && !usesRunner("mocha", /^\.mocharc\./, folder, project)) return [];
  const { answer, env } = await askRunner<MochaAnswer>("mocha", folder, command, context);
  const { options, files, first } = answer;
  const require = answer.require.flatMap((name) => fileToPreload(name, folder) ?? []);
  const nodeFlags = nodeFlagsOf(command?.env, [...(command?.nodeFlags ?? []), ...answer.nodeFlags]);
  const startUp = nodeStartUp("mocha", folder, nodeFlags);
  const config: MochaConfig = { options };
  const program: ProgramSpec = { runner: "mocha", root: folder, config, env, rules: startUp.rules };
  // Mocha loads all files into one process. We give each its own, with those others that act on all.
  const signs = await Promise.all(files.map(signsOf));
  const actsOnAll = ({ reachesOthers, registers, callsGlobals }: (typeof signs)[number]): unknown =>
    reachesOthers || !(registers || callsGlobals);
  const shared = new Set(answer.isParallel ? [] : files.filter((_, index) => actsOnAll(signs[index]!)));
  const hasFixtures = require.some((file) => /mochaGlobal(Setup|Teardown)/.test(project.files.text(file) ?? ""));
  const lane = answer.isParallel && !hasFixtures ? undefined : { name: "mocha", isDefault: !hasFixtures };
  const refusals = builtInInterfaces.includes(options.ui) ? [] : [refusal(`the interface "${options.ui}"`, "mocha")];
  if (answer.refused !== undefined) refusals.push(refusal(answer.refused, "mocha"));
  const included = new Set(files);
  const suite: Suite = {
    runner: "mocha",
    includes: (file) => included.has(file),
    specOf: (file) =>
      startUp.applyTo({
        program,
        lane,
        refusals,
        engine: { engine: [answer.engine] },
        roles: {
          require,
          files: files.filter((other) => other === file || shared.has(other) || first.includes(other)),
        },
      }),
  };
  return [suite];
}
