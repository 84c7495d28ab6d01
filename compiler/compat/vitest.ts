// Vitest's projects, from the configuration that it has resolved itself.
import { dirname, join } from "node:path";
import type { VitestConfig, VitestSettings } from "../../runtime/protocol/runners.ts";
import { relativePath } from "../disk/paths.ts";
import { stylesheet } from "../link/assets.ts";
import { memoize } from "../memoize.ts";
import { parseJson } from "../project/json-file.ts";
import { NodeResolver } from "../resolve/node-resolver.ts";
import { patternMatcher } from "./matching.ts";
import { nodeFlagsOf, nodeStartUp } from "./node-flags.ts";
import { askRunner, usesRunner } from "./probe.ts";
import type { VitestAnswer, VitestProject } from "./probes/answers.ts";
import type { Rules } from "./rules.ts";
import { commandFor, testCommands } from "./scripts.ts";
import type { StartUp } from "./start-up.ts";
import { type FileSpec, type ProgramSpec, refusal, setupName, type Suite, type SuiteContext } from "./suite.ts";

const libraries = ["jsdom", "happy-dom"];
/** Vitest loads these only when it is asked to. */
const unlinked = {
  importer: "node_modules/vitest/",
  specifier: "^(jsdom|happy-dom|@edge-runtime/vm|@opentelemetry/api|vite)$",
};

export async function vitestSuites(folder: string, context: SuiteContext, isNeeded: boolean): Promise<Suite[]> {
  const { project } = context;
  const command = commandFor(/^vitest$/, testCommands(project.packageJsonIn(folder)));
  if (!command && !isNeeded && !usesRunner("vitest", /^vitest\.(config|workspace|projects)\.\w+$/, folder, project))
    return [];
  const { answer, env } = await askRunner<VitestAnswer>("vitest", folder, command, context);
  const startUpOf = memoize((found: VitestProject) =>
    nodeStartUp("vitest", folder, nodeFlagsOf(command?.env, [...(command?.nodeFlags ?? []), ...found.nodeFlags])),
  );
  const programOf = (found: VitestProject): ProgramSpec => {
    const exportNames = Object.fromEntries(Object.entries(answer.engine).map(([role, { name }]) => [role, name]));
    const config: VitestConfig = { ...found.config, exportNames };
    return { runner: "vitest", root: folder, config, env, rules: rulesOf(found, startUpOf(found), context) };
  };
  const engine = Object.fromEntries(Object.entries(answer.engine).map(([role, { file }]) => [role, [file]]));
  const setupsOf = (found: VitestProject): NonNullable<FileSpec["setups"]> => {
    const name = setupName(project.root, found.globalSetup);
    return found.globalSetup.length > 0
      ? [{ name, program: programOf(found), roles: { setup: found.globalSetup } }]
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
  return answer.projects.map((found): Suite => {
    const ownSetups = setupsOf(found).filter(({ name }) => name !== rootSetups[0]?.name);
    const suite = suiteOf(found, { program: programOf(found), engine, setups: [...rootSetups, ...ownSetups] }, context);
    return {
      ...suite,
      includes: (file) => isNamed(file) && suite.includes(file),
      specOf(file) {
        const tsconfig = judges.find(({ takes }) => takes(file))?.tsconfig;
        return startUpOf(found).applyTo({ ...suite.specOf(file), tsconfig });
      },
    };
  });
}

function rulesOf(found: VitestProject, startUp: StartUp, { project }: SuiteContext): Rules {
  const { aliases, extensions, jsx, root } = found;
  const conditions = [...found.conditions, ...startUp.conditions];
  const mockFolders = project.files.has(root, "__mocks__") ? [join(root, "__mocks__")] : [];
  const transformers = stylesheetRefusals(found);
  return { mocks: "vitest", aliases, extensions, conditions, options: jsx, mockFolders, unlinked, transformers };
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

function suiteOf(found: VitestProject, common: FileSpec, { project }: SuiteContext): Suite {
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
      if (!runs(file)) return { program: common.program, checksTypes: true, isTypesOnly: true };
      const settings = settingsIn(textOf(file), found.environment);
      const { library, problem } = libraryOf(settings.environment, found.root, common.engine!.vitest![0]!);
      return {
        ...common,
        settings,
        roles: { loaded },
        engine: { ...common.engine, environment: library },
        refusals: [...found.refused.map((what) => refusal(what, "vitest")), ...problem],
        checksTypes: isTypeTest(file),
        lane: found.isSerial ? { name: "vitest" } : undefined,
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
