// Jest's projects, from the configuration that it has resolved itself.
import { dirname, extname, join, resolve } from "node:path";
import type { JestConfig, JestSettings } from "../../../runtime/protocol/runners.ts";
import { walkFiles } from "../../disk/files.ts";
import { isWithin, relativePath } from "../../disk/paths.ts";
import { requireOwn } from "../../installation.ts";
import { lazy, memoize } from "../../util/memoize.ts";
import { nodeFlagsOf, nodeStartUp } from "../node-flags.ts";
import { answerOf } from "../probe/answer-of.ts";
import type { JestAnswer, JestProject } from "../probe/answers.ts";
import type { Rules } from "../rules.ts";
import {
  type FileSpec,
  type ModuleSetSpec,
  refusal,
  type RunnerContext,
  type RunnerProject,
  type RunnerStart,
  setupName,
} from "../runner-project.ts";
import type { Flag } from "../scripts.ts";
import type { StartUp } from "../start-up.ts";

/** Jest needs these only to write inline snapshots and to compile, so they stay on the disk. */
const unlinked = {
  importer: "node_modules/jest-snapshot/",
  specifier: "^(@babel/|@jest/transform$|babel-|synckit$|prettier)",
};

interface Shared {
  start: RunnerStart;
  answer: JestAnswer;
  version: string;
  env: Record<string, string>;
  loadsEsModules: boolean;
  startUp: StartUp;
}

export async function jestProjects(start: RunnerStart, context: RunnerContext): Promise<RunnerProject[]> {
  const { folder, command } = start;
  const { answer, version, env } = await answerOf<JestAnswer>("jest", folder, command, context);
  const flags = nodeFlagsOf(command?.env, command?.nodeFlags);
  const loadsEsModules = [...flags, ...nodeFlagsOf(process.env)].some(isForEsModules);
  const forNode = flags.filter((flag) => !isForEsModules(flag));
  const shared = { start, answer, version, env, loadsEsModules, startUp: nodeStartUp("jest", folder, forNode) };
  return answer.projects.map((found) => projectOf(found, shared, context));
}

/** Only Jest's own loader needs Node to have it. */
function isForEsModules({ name }: Flag): boolean {
  return name === "--experimental-vm-modules";
}

function projectOf(found: JestProject, shared: Shared, context: RunnerContext): RunnerProject {
  const { start, answer, version, env, startUp } = shared;
  const { folder } = start;
  const { config } = found;
  const { files, root } = context.project;
  const isTest = testMatcher(config);
  const filters = answer.filters.map((filter) => new RegExp(filter.replace(/^\.\//, "/"), "i"));
  const rules = lazy(() => rulesOf(found, shared, context));
  const moduleSetOf = memoize((environment): ModuleSetSpec => {
    const forBrowser = environment === "jsdom" ? ["browser", "!node", "!node-addons"] : [];
    const custom: string[] | undefined = config.testEnvironmentOptions?.customExportConditions;
    const conditions = [
      "!module-sync",
      ...(custom ? [...custom, ...(custom.includes("node") ? [] : ["!node"])] : forBrowser),
    ];
    const jestConfig: JestConfig = { version, project: config, global: answer.global };
    return {
      runner: "jest",
      root: folder,
      config: jestConfig,
      env,
      rules: { ...rules(), conditions },
      engineRules: { unlinked },
    };
  });
  const setupsOf = ({ globalSetup, globalTeardown }: Record<string, any>): NonNullable<FileSpec["setups"]> => {
    const name = setupName(root, [globalSetup ?? globalTeardown ?? root]);
    const roles = { setup: [globalSetup ?? []].flat(), teardown: [globalTeardown ?? []].flat() };
    return (globalSetup ?? globalTeardown) ? [{ name, moduleSet: moduleSetOf("node"), roles }] : [];
  };
  return {
    runner: "jest",
    start,
    version: async () => version,
    name: config.displayName?.name ?? relativePath(folder, config.rootDir),
    root: config.rootDir,
    includes: (file) => isTest(file) && (filters.length === 0 || filters.some((filter) => filter.test(file))),
    excludes: (file) => config.testPathIgnorePatterns.some((source: string) => new RegExp(source).test(file)),
    specOf(file) {
      const pragmas = pragmasIn(files.text(file) ?? "");
      const environment = pragmas["jest-environment"]?.replace(/^jest-environment-/, "") ?? found.environment;
      const environmentFile = found.environments[environment];
      const isKnown = environment === "node" || environment === "jsdom";
      const problem = isKnown
        ? `cannot find jest-environment-${environment}: install it`
        : refusal(`the environment "${environment}"`, "jest");
      const local = [...config.snapshotSerializers, ...[config.snapshotResolver ?? []].flat()];
      return startUp.applyTo({
        moduleSet: moduleSetOf(environment),
        settings: { pragmas } satisfies JestSettings,
        roles: { setupFiles: config.setupFiles, setupFilesAfterEnv: config.setupFilesAfterEnv, local },
        engine: { circus: [answer.circus], environment: environmentFile === undefined ? [] : [environmentFile] },
        unsupported: found.refused,
        refusals: environmentFile === undefined ? [problem] : [],
        setups: [
          ...new Map([...setupsOf(answer.global), ...setupsOf(config)].map((setup) => [setup.name, setup])).values(),
        ],
        checksTypes: found.checksTypes,
        serialGroup: answer.isSerial ? { name: "jest" } : undefined,
        fixtures: [join(dirname(file), "__snapshots__")],
      });
    },
  };
}

function rulesOf(found: JestProject, { loadsEsModules }: Shared, { project }: RunnerContext): Rules {
  const { config, tsconfig, options } = found;
  const isModuleType = project.packageScope(config.rootDir)?.value("type") === "module";
  const isCommonJs = !loadsEsModules || !(isModuleType || config.extensionsToTreatAsEsm?.length > 0);
  const mockFolders: string[] = [];
  const noteMocks = (path: string, name: string): boolean => {
    if (name === "__mocks__") mockFolders.push(path);
    return name !== "node_modules" && name !== "__mocks__" && !name.startsWith(".");
  };
  for (const root of config.roots) walkFiles(project.files, root, noteMocks);
  const otherDirectories: string[] = config.moduleDirectories.filter((name: string) => name !== "node_modules");
  return {
    hoisting: "jest",
    makesCommonJsByTsc: found.usesTsJest,
    formats: isCommonJs ? { module: "commonjs", detect: "commonjs" } : { commonjs: "detect" },
    keepsImports: true,
    allowsMissingModules: true,
    tsconfig,
    emit: options,
    // Jest replaces the whole specifier, wherever the pattern matches in it.
    aliases: config.moduleNameMapper.map(([pattern, replacement]: [string, string | string[]]) => ({
      pattern: `^.*?(?:${pattern}).*$`,
      replacements: [replacement].flat(),
    })),
    extensions: found.extensions,
    aliasesAll: true,
    modulePaths: [...otherDirectories.map((name) => resolve(config.rootDir, name)), ...(config.modulePaths ?? [])],
    mockFolders,
    mocksUnasked: config.automock ? "all" : "packages",
    transformers: found.transformers.map(({ pattern, refused }) => ({
      pattern,
      refusal: refused && refusal(refused, "jest"),
    })),
  };
}

function testMatcher(config: JestProject["config"]): (file: string) => boolean {
  const expressions = (sources: string[] = []): RegExp[] => sources.map((source) => new RegExp(source));
  const ignored = expressions([...config.testPathIgnorePatterns, ...(config.modulePathIgnorePatterns ?? [])]);
  const wanted = expressions(config.testRegex);
  const picomatch = requireOwn("picomatch") as typeof import("picomatch");
  const globs = (config.testMatch as string[]).map((glob) => ({
    isNegated: /^![^(]/.test(glob),
    matches: picomatch(glob.replace(/^!(?!\()/, ""), { dot: true }),
  }));
  // The last glob that matches decides.
  const matchesGlobs = (file: string): boolean => {
    const decisive = globs.findLast(({ matches }) => matches(file.replaceAll("\\", "/")));
    return decisive ? !decisive.isNegated : globs.every(({ isNegated }) => isNegated);
  };
  return (file) =>
    config.roots.some((root: string) => isWithin(root, file)) &&
    config.moduleFileExtensions.includes(extname(file).slice(1)) &&
    matchesGlobs(file) &&
    (wanted.length === 0 || wanted.some((expression) => expression.test(file))) &&
    !ignored.some((expression) => expression.test(file));
}

/** Those in the comment that opens a file. */
function pragmasIn(text: string): Record<string, string> {
  const comment = /^\s*\/\*\*?(.*?)\*\//s.exec(text)?.[1] ?? "";
  return Object.fromEntries(
    [...comment.matchAll(/(?:^|\s)@([\w-]+)[ \t]*(.*?)\s*$/gm)].map(([, name, value]) => [name, value]),
  );
}
