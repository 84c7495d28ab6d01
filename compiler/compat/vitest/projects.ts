// Vitest's projects, from the configuration that it has resolved itself.
import { dirname, join } from "node:path";
import type { VitestConfig, VitestSettings } from "../../../runtime/protocol/runners.ts";
import { relativePath } from "../../disk/paths.ts";
import { stylesheet } from "../../project/file-names.ts";
import { parseJson } from "../../project/json-file.ts";
import { NodeResolver } from "../../resolve/node-resolver.ts";
import { memoize } from "../../util/memoize.ts";
import { patternMatcher } from "../matching.ts";
import { nodeFlagsOf, nodeStartUp } from "../node-flags.ts";
import { answerOf } from "../probe/answer-of.ts";
import type { VitestAnswer, VitestProject } from "../probe/answers.ts";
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
import type { StartUp } from "../start-up.ts";

const libraries = ["jsdom", "happy-dom"];
/** Vitest loads these only when it is asked to. */
const unlinked = {
  importer: "node_modules/vitest/",
  specifier: "^(jsdom|happy-dom|@edge-runtime/vm|@opentelemetry/api|vite)$",
};

export async function vitestProjects(start: RunnerStart, context: RunnerContext): Promise<RunnerProject[]> {
  const { project } = context;
  const { folder, command } = start;
  const { answer, version, env } = await answerOf<VitestAnswer>("vitest", folder, command, context);
  const startUpOf = memoize((found: VitestProject) =>
    nodeStartUp("vitest", folder, nodeFlagsOf(command?.env, [...(command?.nodeFlags ?? []), ...found.nodeFlags])),
  );
  const moduleSetOf = (found: VitestProject): ModuleSetSpec => {
    const exportNames = Object.fromEntries(Object.entries(answer.engine).map(([role, { name }]) => [role, name]));
    const config: VitestConfig = { ...found.config, version, exportNames };
    return { runner: "vitest", root: folder, config, env, rules: rulesOf(found, startUpOf(found), context) };
  };
  const engine = Object.fromEntries(Object.entries(answer.engine).map(([role, { file }]) => [role, [file]]));
  const setupsOf = (found: VitestProject): NonNullable<FileSpec["setups"]> => {
    const name = setupName(project.root, found.globalSetup);
    return found.globalSetup.length > 0
      ? [{ name, moduleSet: moduleSetOf(found), roles: { setup: found.globalSetup } }]
      : [];
  };
  const rootSetups = setupsOf(answer.root);
  const filters = answer.filters.map((filter) => filter.replace(/^\.\//, "").toLowerCase());
  const isNamed = (file: string): boolean =>
    filters.length === 0 || filters.some((filter) => relativePath(folder, file).toLowerCase().includes(filter));
  // One project's word on a file's types holds for all that run it.
  const judges = answer.projects.map(({ dir, typeTests: { include, exclude, tsconfig } }) => ({
    takes: patternMatcher(dir, include, exclude),
    tsconfig,
  }));
  return answer.projects.map((found): RunnerProject => {
    const ownSetups = setupsOf(found).filter(({ name }) => name !== rootSetups[0]?.name);
    const runnerProject = projectOf(
      found,
      { moduleSet: moduleSetOf(found), engine, setups: [...rootSetups, ...ownSetups] },
      context,
    );
    return {
      ...runnerProject,
      start,
      version: async () => version,
      includes: (file) => isNamed(file) && runnerProject.includes(file),
      async specOf(file) {
        const tsconfig = judges.find(({ takes }) => takes(file))?.tsconfig;
        return startUpOf(found).applyTo({ ...(await runnerProject.specOf(file)), tsconfig });
      },
    };
  });
}

function rulesOf(found: VitestProject, startUp: StartUp, { project }: RunnerContext): Rules {
  const { aliases, extensions, jsx, root } = found;
  const conditions = [...found.conditions, ...startUp.conditions];
  const mockFolders = project.files.has(root, "__mocks__") ? [join(root, "__mocks__")] : [];
  const transformers = stylesheetRefusals(found);
  return {
    hoisting: "vitest",
    // Under Vitest every module has CommonJS's variables too.
    formats: { module: "detect", commonjs: "detect" },
    keepsImports: true,
    allowsMissingModules: true,
    aliases,
    extensions,
    conditions,
    emit: jsx,
    mockFolders,
    unlinked,
    transformers,
  };
}

/** Ours are empty. One that Vite has processed would style the document, and have only the classes that it declares. */
function stylesheetRefusals({ css: { include, exclude } }: VitestProject): Rules["transformers"] {
  return [
    ...exclude.map((pattern) => ({ pattern })),
    ...include.map((pattern) => ({
      pattern: `^(?=.*${stylesheet.source}).*(?:${pattern})`,
      refusal: refusal('the option "css"', "vitest"),
    })),
  ];
}

function projectOf(
  found: VitestProject,
  common: FileSpec,
  { project }: RunnerContext,
): Omit<RunnerProject, "version" | "start"> {
  const { dir, exclude, typeTests } = found;
  const { resolved } = found.config;
  const textOf = (file: string): string => project.files.text(file) ?? "";
  const isTest = patternMatcher(dir, found.include, exclude);
  const mayHoldTests = patternMatcher(dir, found.includeSource, exclude);
  const runs = (file: string): boolean =>
    isTest(file) || (mayHoldTests(file) && textOf(file).includes("import.meta.vitest"));
  const isAnyFile = patternMatcher(dir, ["**"]);
  const isKept = patternMatcher(dir, ["**"], exclude);
  const isTypeTest = patternMatcher(dir, typeTests.include, typeTests.exclude);
  const environments = found.environmentsByGlob.map(([glob, name]) => ({ takes: patternMatcher(dir, [glob]), name }));
  const environmentOf = (file: string): string =>
    environments.find(({ takes }) => takes(file))?.name ?? found.environment;
  const loaded = [
    ...resolved.setupFiles,
    ...resolved.snapshotSerializers,
    ...(typeof resolved.diff === "string" ? [resolved.diff] : []),
  ];
  return {
    runner: "vitest",
    name: found.name,
    root: found.root,
    includes: (file) => runs(file) || isTypeTest(file),
    excludes: (file) => isAnyFile(file) && !isKept(file),
    specOf(file) {
      if (!runs(file)) return { moduleSet: common.moduleSet, checksTypes: true, isTypesOnly: true };
      const settings = settingsIn(textOf(file), environmentOf(file));
      const { library, problem } = libraryOf(settings.environment, found.root, common.engine!.vitest![0]!);
      return {
        ...common,
        settings,
        roles: { loaded },
        engine: { ...common.engine, environment: library },
        unsupported: found.refused,
        refusals: problem,
        checksTypes: isTypeTest(file),
        serialGroup: found.isSerial ? { name: "vitest" } : undefined,
        fixtures: [join(dirname(file), "__snapshots__")],
      };
    },
  };
}

/** Vitest looks for these comments anywhere in a file. */
function settingsIn(text: string, configured: string): VitestSettings {
  const environment = /@(?:vitest|jest)-environment\s+([\w-]+)\b/.exec(text)?.[1] ?? configured;
  const options = /@(?:vitest|jest)-environment-options\s+(.+?)\s*(\*\/)?$/m.exec(text)?.[1];
  const tags = [...text.matchAll(/(?:\/\/|\*)\s*@module-tag\s+([\w/-]+)\b/g)].map(([, tag]) => tag!);
  const key = environment === "happy-dom" ? "happyDOM" : environment;
  return {
    environment,
    environmentOptions: options === undefined ? undefined : { [key]: parseJson("", options, false) },
    tags,
  };
}

function libraryOf(environment: string, root: string, vitest: string): { library: string[]; problem: string[] } {
  if (environment === "node") return { library: [], problem: [] };
  if (!libraries.includes(environment))
    return { library: [], problem: [refusal(`the environment "${environment}"`, "vitest")] };
  const resolver = new NodeResolver();
  const path =
    resolver.resolve(dirname(vitest), environment, "import").path ?? resolver.resolve(root, environment, "import").path;
  return path === undefined
    ? { library: [], problem: [`cannot find the package "${environment}": install it`] }
    : { library: [path], problem: [] };
}
