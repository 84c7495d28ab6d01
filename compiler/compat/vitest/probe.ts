import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { escapeRegex } from "../../../runtime/protocol/regex.ts";
import type { RunnerRelease } from "../../../runtime/protocol/runner-release.ts";
import type { EmitOptions } from "../../compile/options.ts";
import type { Alias } from "../../resolve/rules.ts";
import type { Foreign, VitestAnswer, VitestProject } from "../probe/answers.ts";
import type { RunnerPackage } from "../probe/internals.ts";
import { locateEngine } from "./engine.ts";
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
