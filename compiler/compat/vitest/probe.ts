import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { escapeRegex } from "../../../runtime/protocol/regex.ts";
import type { RunnerRelease } from "../../../runtime/protocol/runner-release.ts";
import type { EmitOptions } from "../../compile/options.ts";
import type { Alias } from "../../resolve/rules.ts";
import type { Foreign, VitestAnswer, VitestProject } from "../probe/answers.ts";
import { type RunnerPackage, tryResolve } from "../probe/internals.ts";
import { pluginJudge } from "./vite-plugins.ts";

/** What the run decides, what differs from one probe to the next, and what only Vitest's main process needs. */
const leftOut = ["coverage", "browser", "poolOptions", "maxWorkers", "minWorkers", "deps", "bail"];

export async function probeVitest(
  installed: RunnerPackage,
  args: string[],
  addFile: (path: string) => void,
): Promise<VitestAnswer> {
  const engine = locateEngine(installed);
  const api: Foreign = await import(pathToFileURL(installed.file("dist/node.js")).href);
  installed.release.need(api, "vitest/node", ["createVitest", "parseCLI"]);
  const { createVitest, parseCLI } = api;
  const { options, filter: filters } = parseCLI(["vitest", ...args]);
  const overrides = { watch: false, run: true, ui: false, api: false, coverage: { enabled: false }, reporters: [{}] };
  const { exclude: cliExclude, ...given } = options;
  const vitest = await createVitest("test", { ...given, cliExclude, ...overrides }, {});
  installed.release.need(vitest, "its Vitest class", ["getRootProject", "projects"]);
  const foreignPluginsOf = pluginJudge(installed.folder);
  const describe = async (project: Foreign): Promise<VitestProject> => {
    for (const file of project.vite.config.configFileDependencies) addFile(file);
    return describeProject(project, vitest, installed.release, await foreignPluginsOf(project.vite.config));
  };
  return {
    filters,
    root: await describe(vitest.getRootProject()),
    projects: await Promise.all(vitest.projects.map(describe)),
    engine,
  };
}

function describeProject(
  project: Foreign,
  vitest: Foreign,
  release: RunnerRelease,
  foreignPlugins: string[],
): VitestProject {
  const { config } = project;
  const vite = project.vite.config;
  const { typecheck } = config;
  const conditions: string[] = vite.environments?.ssr?.resolve.conditions ?? vite.resolve.conditions;
  const jsx = jsxOf(vite);
  const aliases = [...jsxAliases(jsx, config.root), ...vite.resolve.alias.filter(isUsers).map(aliasOf)];
  const inline = config.server?.deps?.inline ?? [];
  // Each version ignores the other's options, but leaves them in its configuration.
  const isVitest3 = !release.isAtLeast("4.0");
  const pool: Foreign = isVitest3 ? poolOptionsOf(config, vitest.config) : { execArgv: config.execArgv };
  return {
    name: project.name,
    root: config.root,
    dir: config.dir || config.root,
    include: typecheck?.enabled && typecheck.only ? [] : config.include,
    exclude: config.exclude,
    includeSource: config.includeSource ?? [],
    typeTests: typecheck?.enabled
      ? {
          include: typecheck.include,
          exclude: typecheck.exclude,
          tsconfig: typecheck.tsconfig && resolve(config.root, typecheck.tsconfig),
        }
      : { include: [], exclude: [] },
    environment: config.environment,
    environmentsByGlob: isVitest3 ? config.environmentMatchGlobs : [],
    globalSetup: config.globalSetup,
    aliases,
    extensions: vite.resolve.extensions,
    conditions: conditions
      .filter((name) => name !== "module")
      .map((name) => name.replace("development|production", "development")),
    css: cssOf(config.css),
    jsx,
    isSerial: Boolean(pool.singleFork || pool.singleThread) || [config, vitest.config].some(hasOneWorker),
    nodeFlags: pool.execArgv ?? [],
    refused: refusedIn(config, vitest.config, foreignPlugins),
    config: {
      resolved: portable(project.serializedConfig, vite.test ?? {}),
      provide: project.getProvidedContext(),
      inline:
        inline === true
          ? ["."]
          : inline.map((entry: string | RegExp) =>
              typeof entry === "string" ? `/node_modules/${escapeRegex(entry)}` : entry.source,
            ),
      allowsOnlyInCi: vite.test?.allowOnly === true,
      ignoresStrays: Boolean(vitest.config.dangerouslyIgnoreUnhandledErrors),
    },
  };
}

/** Only the root can give flags to Node. */
function poolOptionsOf({ pool, poolOptions }: Foreign, root: Foreign): Foreign {
  const ofRoot = root.poolOptions?.[pool];
  return { ...ofRoot, ...poolOptions?.[pool], execArgv: ofRoot?.execArgv };
}

function hasOneWorker({ fileParallelism, maxWorkers }: Foreign): boolean {
  return fileParallelism === false || maxWorkers === 1;
}

function portable(serialized: Foreign, written: Foreign): Foreign {
  const kept = Object.fromEntries(Object.entries(serialized).filter(([name]) => !leftOut.includes(name)));
  const snapshotOptions = { ...serialized.snapshotOptions, updateSnapshot: undefined };
  const sequence = { ...serialized.sequence, seed: written.sequence?.seed };
  const testNamePattern = serialized.testNamePattern?.source;
  const allowOnly = written.allowOnly !== false;
  return { ...kept, coverage: {}, browser: {}, snapshotOptions, sequence, testNamePattern, allowOnly };
}

function refusedIn(config: Foreign, root: Foreign, foreignPlugins: string[]): string[] {
  const options = {
    runner: config.runner,
    snapshotEnvironment: config.snapshotEnvironment,
    // Vitest moves it there, and heeds only the root's.
    resolveSnapshotPath: root.snapshotOptions.resolveSnapshotPath,
  };
  const hasOwnPool = !/^((vmT|t)hreads|(vmF|f)orks)$/.test(config.pool);
  if (config.browser?.enabled) return ["browser mode"];
  return [
    ...foreignPlugins,
    ...Object.entries(options).flatMap(([name, value]) => (value ? `the option "${name}"` : [])),
    ...(hasOwnPool ? [`the pool "${config.pool}"`] : []),
  ];
}

function cssOf(css: boolean | Foreign): VitestProject["css"] {
  const sources = (given: RegExp | RegExp[] = []): string[] => [given].flat().map(({ source }) => source);
  if (typeof css === "boolean") return { include: css ? ["."] : [], exclude: [] };
  return { include: sources(css.include), exclude: sources(css.exclude) };
}

function isUsers({ find }: Foreign): boolean {
  return !String(find).includes("@vite");
}

function aliasOf({ find, replacement }: Foreign): Alias {
  if (typeof find !== "string") return { pattern: find.source, flags: find.flags, replacements: [replacement] };
  return { pattern: `^${escapeRegex(find)}(?=/|$)`, replacements: [replacement.replaceAll("$", "$$$$")] };
}

function jsxOf({ oxc, esbuild }: Foreign): EmitOptions {
  const {
    runtime = esbuild?.jsx,
    importSource = esbuild?.jsxImportSource,
    pragma = esbuild?.jsxFactory,
    pragmaFrag = esbuild?.jsxFragment,
  } = Object(oxc?.jsx);
  const kinds: Foreign = { automatic: "react-jsx", classic: "react", transform: "react" };
  return { jsx: kinds[runtime], jsxImportSource: importSource, jsxFactory: pragma, jsxFragmentFactory: pragmaFrag };
}

/** Vite finds a relative source of JSX from the root, whichever file it is in. */
function jsxAliases({ jsxImportSource: source }: EmitOptions, root: string): Alias[] {
  if (!source?.startsWith(".")) return [];
  return [{ pattern: `^${escapeRegex(source)}(?=/jsx(-dev)?-runtime$)`, replacements: [resolve(root, source)] }];
}

/** Each role, with the names that it has had, and the package that has it if Vitest does not bundle it. */
const engineRoles: Record<string, { names: string[]; from?: string }> = {
  startTests: { names: ["startTests"], from: "@vitest/runner" },
  getFn: { names: ["getFn"], from: "@vitest/runner" },
  TestRunner: { names: ["TestRunner", "VitestTestRunner"] },
  setupCommonEnv: { names: ["setupCommonEnv"] },
  loadDiffConfig: { names: ["loadDiffConfig"] },
  loadSnapshotSerializers: { names: ["loadSnapshotSerializers"] },
  environments: { names: ["environments"] },
  VitestNodeSnapshotEnvironment: { names: ["VitestNodeSnapshotEnvironment"] },
  makeMock: { names: ["createMockInstance", "spyOn"], from: "@vitest/spy" },
  mockObject: { names: ["mockObject"], from: "@vitest/mocker" },
};

/** Vitest's worker is not public, and its files are named by their hashes. So they are searched for what it uses. */
function locateEngine(installed: RunnerPackage): VitestAnswer["engine"] {
  const folders = [installed.file("dist/chunks"), installed.file("dist")];
  const chunks = folders.flatMap((folder) =>
    readdirSync(folder).flatMap((name) => (name.endsWith(".js") ? join(folder, name) : [])),
  );
  const texts = new Map<string, string>();
  const exportedAs = (file: string, name: string, mustDeclare: boolean): string | undefined => {
    const text = texts.get(file) ?? readFileSync(file, "utf8");
    texts.set(file, text);
    if (mustDeclare && !new RegExp(`^(async function|function|class|const) ${name}\\b`, "m").test(text))
      return undefined;
    const found = new RegExp(
      `^export \\{(?:[^}]*,)? ${mustDeclare ? "" : "(?:[\\w$]+ as )?"}${name}(?: as ([\\w$]+))?[, ]`,
      "m",
    ).exec(text);
    return found ? (found[1] ?? name) : undefined;
  };
  const located = Object.entries(engineRoles).map(([role, { names, from }]) => {
    const entry = from && entryOf(from, installed);
    const candidates = names.flatMap((name) => [
      ...(entry ? [{ file: entry, name: exportedAs(entry, name, false) }] : []),
      ...chunks.map((file) => ({ file, name: exportedAs(file, name, true) })),
    ]);
    const found = candidates.find(({ name }) => name !== undefined);
    if (!found) throw installed.release.lacks(`module that exports ${names[0]}`);
    return [role, found];
  });
  return { ...Object.fromEntries(located), vitest: { file: installed.file("dist/index.js"), name: "" } };
}

function entryOf(name: string, { require }: RunnerPackage): string | undefined {
  const isDependency = require("./package.json").dependencies?.[name] !== undefined;
  return isDependency ? tryResolve(require, name) : undefined;
}
