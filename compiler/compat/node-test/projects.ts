// The files that `node --test` would run, or a starter of it such as borp.
import { join, resolve } from "node:path";
import { runtimeName } from "../../../runtime/host/platform.ts";
import { anyOf } from "../../../runtime/host/runtime-flags.ts";
import type { NodeTestConfig } from "../../../runtime/protocol/runners.ts";
import { kindAt } from "../../disk/files.ts";
import { HookFinder } from "../hooks/find-hooks.ts";
import { patternMatcher } from "../matching.ts";
import { nodeFlagsOf, nodeStartUp, readNodeWords } from "../node-flags.ts";
import { fileToPreload } from "../preloads.ts";
import {
  type ModuleSetSpec,
  type RunnerContext,
  type RunnerProject,
  type RunnerStart,
  setupName,
} from "../runner-project.ts";
import { flagNamed, readWords, type Words } from "../words.ts";

const extensions = "{js,cjs,mjs,ts,cts,mts}";
const defaultPatterns = ["**/*.test", "**/*-test", "**/*_test", "**/test-*", "**/test", "**/test/**/*"].map(
  (stem) => `${stem}.${extensions}`,
);
/** These are read in this file. */
const readHere = anyOf("--test-(concurrency|force-exit|global-setup|only|timeout)");
export const takesValueInBorp = anyOf(`-[cirtpX] --(concurrency|ignore|reporter|timeout|pattern|coverage-exclude)
  --(lines|branches|functions|statements)`);
/** Of its flags, those that stand for one of Node's. */
const nodeNamesInBorp: Record<string, string> = {
  "-c": "--test-concurrency",
  "--concurrency": "--test-concurrency",
  "-o": "--test-only",
  "--only": "--test-only",
  "-t": "--test-timeout",
  "--timeout": "--test-timeout",
  "--expose-gc": "--expose-gc",
};

export async function nodeTestProjects(start: RunnerStart, context: RunnerContext): Promise<RunnerProject[]> {
  const { project } = context;
  const { folder, command } = start;
  const { tool, args: words = [] } = command ?? {};
  const given = tool === "borp" ? readBorpWords(words) : readNodeWords(words);
  const flags = [...nodeFlagsOf(command?.env), ...given.flags];
  const timeout = flagNamed(flags, "--test-timeout")?.value;
  const config: NodeTestConfig = {
    only: flagNamed(flags, "--test-only") !== undefined,
    exits: flagNamed(flags, "--test-force-exit") !== undefined,
    timeout: timeout === undefined ? undefined : Number(timeout),
  };
  const forNode = flags.filter(({ name }) => !readHere.test(name));
  const startUp = nodeStartUp("node:test", folder, forNode);
  const hooks = new HookFinder(context, folder, command?.env);
  const compilers = tool === "tsx" ? [tool, ...startUp.compilers] : startUp.compilers;
  const ofFlag = flagNamed(flags, "--tsconfig")?.value;
  const rules = startUp.rulesUnder(ofFlag ? resolve(folder, ofFlag) : hooks.settings.tsconfigOf(compilers));
  const spec: ModuleSetSpec = { runner: "node:test", root: folder, config, env: command?.env, rules };
  const unsupported = [...hooks.settings.unsupportedBy(compilers), ...(await hooks.inPreloads(startUp.preloads))];
  const namedSetup = flagNamed(flags, "--test-global-setup")?.value;
  const setupFile = namedSetup === undefined ? undefined : fileToPreload(namedSetup, folder);
  const setups = [setupFile ?? []].flat().map((file) => ({
    name: setupName(project.root, [file]),
    moduleSet: spec,
    roles: { setup: [file] },
  }));
  const patterns = given.positionals.flatMap((word) =>
    kindAt(join(folder, word)) === "folder" ? defaultPatterns.map((pattern) => `${word}/${pattern}`) : word,
  );
  // With no script to say otherwise, a file is asked about only because it uses node:test.
  const fallback =
    tool === "borp"
      ? [`**/*.test.${extensions}`]
      : [...defaultPatterns, ...(command ? [] : [`**/*.{test,spec}.{tsx,jsx,${extensions}}`])];
  const serialGroup = flagNamed(flags, "--test-concurrency")?.value === "1" ? { name: "node:test" } : undefined;
  const runnerProject: RunnerProject = {
    runner: "node:test",
    start,
    version: async () => (runtimeName === "node" ? process.versions.node : undefined),
    includes: patternMatcher(folder, patterns.length > 0 ? patterns : fallback),
    specOf: async (file) =>
      startUp.applyTo({
        moduleSet: spec,
        setups,
        serialGroup,
        unsupported: [...unsupported, ...(await hooks.inTests([file]))],
        checksTypes: hooks.settings.checksTypes(compilers),
        fixtures: [`${file}.snapshot`],
      }),
  };
  return [runnerProject];
}

function readBorpWords(words: string[]): Words {
  const { flags, positionals } = readWords(words, takesValueInBorp);
  const known = flags.filter(({ name }) => Object.hasOwn(nodeNamesInBorp, name));
  return { positionals, flags: known.map(({ name, value }) => ({ name: nodeNamesInBorp[name]!, value })) };
}
