import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { escapeRegex } from "../../../runtime/protocol/regex.ts";
import type { RunnerRelease } from "../../../runtime/protocol/runner-release.ts";
import type { EmitOptions } from "../../compile/options.ts";
import type { Alias } from "../../resolve/rules.ts";
import type { Foreign, VitestAnswer, VitestProject } from "../probe/answers.ts";
import type { ProbeContext, Probed } from "../probe/services.ts";
import { locateEngine } from "./engine.ts";
import { plainnessJudge } from "./plain.ts";
import { vitestServices } from "./services.ts";
import { type Project, projectOf, rootOf } from "./vitest-project.ts";

/** What the run decides, what differs from one probe to the next, and what only Vitest's main process needs. */
const leftOut = ["coverage", "browser", "poolOptions", "maxWorkers", "minWorkers", "deps", "bail"];

export async function probeVitest(context: ProbeContext): Promise<Probed<VitestAnswer>> {
  const { installed, args } = context;
  const engine = locateEngine(installed);
  const api: Foreign = await import(pathToFileURL(installed.file("dist/node.js")).href);
  installed.release.need(api, "vitest/node", ["createVitest", "parseCLI"]);
  const { createVitest, parseCLI } = api;
  const { options, filter: filters } = parseCLI(["vitest", ...args]);
  const overrides = { watch: false, run: true, ui: false, api: false, coverage: { enabled: false }, reporters: [{}] };
  const { exclude: cliExclude, ...given } = options;
  const vitest = await createVitest("test", { ...given, cliExclude, ...overrides }, {});
  installed.release.need(vitest, "its Vitest class", ["projects"]);
  const isPlain = plainnessJudge(installed.folder);
  const root = projectOf(rootOf(vitest));
  const projects: Project[] = vitest.projects.map(projectOf);
  const describe = (project: Project): Omit<VitestProject, "id"> => {
    const vite = project.server.config;
    for (const file of vite.configFileDependencies) context.addSource(file);
    return { ...describeProject(project, vitest, installed.release), isPlain: isPlain(vite, project.config) };
  };
  const answer: VitestAnswer = {
    filters,
    root: describe(root),
    projects: projects.map((project) => ({ ...describe(project), id: project.name })),
    engine,
  };
  const projectNamed = (id: string | undefined): Project => projects.find(({ name }) => name === id) ?? root;
  return { answer, services: vitestServices(vitest, projectNamed, context) };
}

function describeProject(project: Project, vitest: Foreign, release: RunnerRelease): Omit<VitestProject, "isPlain"> {
  const { config } = project;
  const vite = project.server.config;
  const { typecheck } = config;
  const conditions: string[] = vite.environments?.ssr?.resolve.conditions ?? vite.resolve.conditions;
  const jsx = jsxOf(vite);
  const aliases = [...jsxAliases(jsx, config.root), ...vite.resolve.alias.filter(isUsers).map(aliasOf)];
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
    // Vitest moves the option there, and heeds only the root's.
    hasSnapshotPaths: Boolean(vitest.config.snapshotOptions.resolveSnapshotPath),
    jsx,
    isSerial: Boolean(pool.singleFork || pool.singleThread) || [config, vitest.config].some(hasOneWorker),
    nodeFlags: pool.execArgv ?? [],
    unsupported: unsupportedIn(config),
    config: {
      resolved: portable(project.serialized(), vite.test ?? {}),
      provide: project.provided(),
      viteVariables: Object.keys(vite.env),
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

function unsupportedIn(config: Foreign): string[] {
  if (config.browser?.enabled) return ["browser mode"];
  const hasOwnPool = !/^((vmT|t)hreads|(vmF|f)orks)$/.test(config.pool);
  return [...(config.runner ? ['the option "runner"'] : []), ...(hasOwnPool ? [`the pool "${config.pool}"`] : [])];
}

/** One whose replacement is a function is left to Vite. */
function isUsers({ find, replacement }: Foreign): boolean {
  return typeof replacement === "string" && !String(find).includes("@vite");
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
