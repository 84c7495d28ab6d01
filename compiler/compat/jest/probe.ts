import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { join, relative, resolve } from "node:path";
import type { EmitOptions } from "../../compile/options.ts";
import { otherBabelPlugin } from "../mocha/babel.ts";
import type { Foreign, JestAnswer, JestProject } from "../probe/answers.ts";
import { type RunnerPackage, tryResolve } from "../probe/internals.ts";

const ofGlobal = `testNamePattern testTimeout maxConcurrency expand randomize waitForUnhandledRejections globalSetup
  globalTeardown rootDir`.split(/\s+/);
/** What differs by machine, and what only Jest's compiler and scheduler need. */
const leftOut = "cacheDirectory cwd id transform runner testRunner testEnvironment haste coverageDirectory".split(" ");
const plainCompilers = /node_modules[\\/](esbuild-jest|@sucrase[\\/]jest-plugin)[\\/]/;
const plainResolvers = /node_modules[\\/](ts-jest-resolver|jest-ts-webcompat-resolver|@nx[\\/]jest)[\\/]/;

export async function probeJest(jest: RunnerPackage, args: string[]): Promise<JestAnswer> {
  const cli = jest.dependency("jest-cli");
  const jestConfig = cli.dependency("jest-config");
  const circus = jestConfig.dependency("jest-circus");
  const buildArgv = cli.exported("buildArgv", "build/run.js", "build/cli/index.js", "build/index.js");
  const readConfigs = jestConfig.exported("readConfigs", "build/index.js");
  const argv = await buildArgv(args);
  const { configs, globalConfig } = await readConfigs(argv, argv.projects ?? [process.cwd()]);
  return {
    filters: [...argv._, argv.testPathPatterns ?? argv.testPathPattern ?? []].flat().map(String),
    circus: circus.file("build/jestAdapterInit.js", "build/legacy-code-todo-rewrite/jestAdapterInit.js"),
    global: { ...Object.fromEntries(ofGlobal.map((name) => [name, globalConfig[name]])), ci: args.includes("--ci") },
    projects: configs.map((config: Foreign) => describeProject(config, jestConfig.require)),
    isSerial:
      Boolean(argv.runInBand) ||
      (globalConfig.maxWorkers === 1 && availableParallelism() > 2) ||
      Number(argv.maxWorkers) === 1,
  };
}

function describeProject(config: Foreign, fromConfig: NodeJS.Require): JestProject {
  const fromRoot = createRequire(join(config.rootDir, "package.json"));
  const environmentFile = (name: string): string | undefined =>
    [fromRoot, fromConfig].map((from) => tryResolve(from, `jest-environment-${name}`)).find(Boolean);
  const knownEnvironment = /[\\/]jest-environment-(node|jsdom)[\\/]build[\\/]/.exec(config.testEnvironment);
  // It is jsdom's with some of Node's globals, and without the condition "browser".
  const isFixedJsdom = /[\\/]jest-fixed-jsdom[\\/]index\.js$/.test(config.testEnvironment);
  const project: JestProject = {
    config: {
      ...Object.fromEntries(Object.entries(config).filter(([name]) => !leftOut.includes(name))),
      ...(isFixedJsdom && {
        testEnvironmentOptions: { ...config.testEnvironmentOptions, customExportConditions: [""] },
      }),
    },
    environment: knownEnvironment?.[1] ?? (isFixedJsdom ? "jsdom" : relative(config.rootDir, config.testEnvironment)),
    extensions: extensionsOf(config),
    environments: {
      node: environmentFile("node"),
      jsdom: isFixedJsdom ? config.testEnvironment : environmentFile("jsdom"),
    },
    transformers: [],
    usesTsJest: false,
    checksTypes: false,
    options: {},
    refused: [],
  };
  const refuse = (option: string, isOurs: boolean): void =>
    void (isOurs || project.refused.push(`the ${option} ${relative(config.rootDir, config[option])}`));
  refuse("testRunner", config.testRunner.includes("jest-circus"));
  refuse("runner", /jest-runner([\\/]|$)/.test(config.runner));
  refuse("resolver", !config.resolver || plainResolvers.test(config.resolver));
  refuse("runtime", !config.runtime);
  for (const [pattern, path, options] of config.transform ?? [])
    project.transformers.push({ pattern, refused: readTransformer(path, options ?? {}, config, project) });
  return project;
}

/** A file for the platform comes first, as in React Native. */
function extensionsOf({ moduleFileExtensions, haste }: Foreign): string[] {
  const platforms = [haste.defaultPlatform ?? [], haste.platforms?.includes("native") ? "native" : []].flat();
  const prefixes = [...platforms.map((platform) => `.${platform}.`), "."];
  return prefixes.flatMap((prefix) => moduleFileExtensions.map((extension: string) => prefix + extension));
}

/** Takes in what a transformer's options say of compiling. Gives what it does besides, if anything. */
function readTransformer(path: string, given: Foreign, config: Foreign, project: JestProject): string | undefined {
  if (/[\\/]ts-jest[\\/]/.test(path))
    return readTsJest({ ...config.globals?.["ts-jest"], ...given }, config.rootDir, project);
  if (/[\\/]babel-jest[\\/]/.test(path)) {
    const { excludeJestPreset: _, ...options } = given;
    return otherBabelPlugin(path, config.rootDir, options);
  }
  if (/[\\/]@swc[\\/]jest[\\/]/.test(path)) return readSwc(given, config.rootDir, project);
  return plainCompilers.test(path) ? undefined : `the transformer ${relative(config.rootDir, path)}`;
}

function readTsJest(
  { tsconfig, diagnostics, isolatedModules, astTransformers, babelConfig }: Foreign,
  rootDir: string,
  project: JestProject,
): string | undefined {
  project.usesTsJest = true;
  project.checksTypes = diagnostics !== false && !diagnostics?.warnOnly && !isolatedModules;
  if (typeof tsconfig === "string") project.tsconfig = resolve(rootDir, tsconfig.replace("<rootDir>", rootDir));
  else Object.assign(project.options, emitOptionsIn(tsconfig ?? {}));
  if (babelConfig) return "the babelConfig option of ts-jest";
  return astTransformers ? "the astTransformers option of ts-jest" : undefined;
}

function emitOptionsIn({ jsx, jsxImportSource, experimentalDecorators, esModuleInterop }: Foreign): EmitOptions {
  return { jsx, jsxImportSource, experimentalDecorators, esModuleInterop };
}

function readSwc(given: Foreign, rootDir: string, project: JestProject): string | undefined {
  const file = join(rootDir, ".swcrc");
  const { jsc = {} } =
    Object.keys(given).length === 0 && existsSync(file)
      ? (createRequire(import.meta.url)("jsonc-parser").parse(readFileSync(file, "utf8")) as Foreign)
      : given;
  const { react = {}, legacyDecorator } = jsc.transform ?? {};
  const jsx = react.runtime === "automatic" ? "react-jsx" : undefined;
  Object.assign(
    project.options,
    emitOptionsIn({ jsx, jsxImportSource: react.importSource, experimentalDecorators: legacyDecorator }),
  );
  const [plugin] = jsc.experimental?.plugins ?? [];
  return plugin && `the SWC plugin "${plugin[0]}"`;
}
