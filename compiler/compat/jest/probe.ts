import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { join, relative } from "node:path";
import type { Foreign, JestAnswer, JestProject } from "../probe/answers.ts";
import { tryResolve } from "../probe/internals.ts";
import type { ProbeContext, Probed } from "../probe/services.ts";
import { isBabelJest, isPlain } from "./plain.ts";
import { jestServices } from "./services.ts";
import { describeTsJest } from "./ts-jest.ts";

const ofGlobal = `testNamePattern testTimeout maxConcurrency expand randomize waitForUnhandledRejections globalSetup
  globalTeardown rootDir`.split(/\s+/);
/** What differs by machine, and what only Jest's compiler and scheduler need. */
const leftOut = "cacheDirectory cwd id transform runner testRunner testEnvironment haste coverageDirectory".split(" ");

export async function probeJest(context: ProbeContext): Promise<Probed<JestAnswer>> {
  const { installed: jest, args } = context;
  const cli = jest.dependency("jest-cli");
  const jestConfig = cli.dependency("jest-config");
  const circus = jestConfig.dependency("jest-circus");
  const buildArgv = cli.exported("buildArgv", "build/run.js", "build/cli/index.js", "build/index.js");
  const readConfigs = jestConfig.exported("readConfigs", "build/index.js");
  const argv = await buildArgv(args);
  const { configs, globalConfig } = await readConfigs(argv, argv.projects ?? [process.cwd()]);
  const answer: JestAnswer = {
    filters: [...argv._, argv.testPathPatterns ?? argv.testPathPattern ?? []].flat().map(String),
    circus: circus.file("build/jestAdapterInit.js", "build/legacy-code-todo-rewrite/jestAdapterInit.js"),
    global: { ...Object.fromEntries(ofGlobal.map((name) => [name, globalConfig[name]])), ci: args.includes("--ci") },
    projects: configs.map((config: Foreign) => describeProject(config, jestConfig.require)),
    isSerial:
      Boolean(argv.runInBand) ||
      (globalConfig.maxWorkers === 1 && availableParallelism() > 2) ||
      Number(argv.maxWorkers) === 1,
  };
  return { answer, services: jestServices(configs, globalConfig, circus, context) };
}

function describeProject(config: Foreign, fromConfig: NodeJS.Require): JestProject {
  const fromRoot = createRequire(join(config.rootDir, "package.json"));
  const environmentFile = (name: string): string | undefined =>
    [fromRoot, fromConfig].map((from) => tryResolve(from, `jest-environment-${name}`)).find(Boolean);
  const knownEnvironment = /[\\/]jest-environment-(node|jsdom)[\\/]build[\\/]/.exec(config.testEnvironment)?.[1];
  const transforms: string[][] = config.transform ?? [];
  return {
    config: Object.fromEntries(Object.entries(config).filter(([name]) => !leftOut.includes(name))),
    environment: knownEnvironment ?? config.testEnvironment,
    environments: {
      node: environmentFile("node"),
      jsdom: environmentFile("jsdom"),
      ...(knownEnvironment && { [knownEnvironment]: config.testEnvironment }),
    },
    extensions: extensionsOf(config),
    transformed: transforms.map(([pattern]) => pattern!),
    isPlain: isPlain(config),
    usesBabel: transforms.some(([, path]) => isBabelJest(path!)),
    tsJest: describeTsJest(config),
    unsupported: unsupportedIn(config),
  };
}

function unsupportedIn(config: Foreign): string[] {
  const areForeign = {
    testRunner: !config.testRunner.includes("jest-circus"),
    runner: !/jest-runner([\\/]|$)/.test(config.runner),
    runtime: Boolean(config.runtime),
  };
  const named = Object.entries(areForeign).flatMap(([option, isForeign]) =>
    isForeign ? `the ${option} ${relative(config.rootDir, config[option])}` : [],
  );
  return [...named, ...(config.haste.hasteImplModulePath ? ['the option "hasteImplModulePath"'] : [])];
}

/** A file for the platform comes first, as in React Native. */
function extensionsOf({ moduleFileExtensions, haste }: Foreign): string[] {
  const platforms = [haste.defaultPlatform ?? [], haste.platforms?.includes("native") ? "native" : []].flat();
  const prefixes = [...platforms.map((platform) => `.${platform}.`), "."];
  return prefixes.flatMap((prefix) => moduleFileExtensions.map((extension: string) => prefix + extension));
}
