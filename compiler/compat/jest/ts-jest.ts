// In the probe: what ts-jest's options say of compiling and of types.
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { compareFeatureVersions } from "../../../runtime/protocol/runner-release.ts";
import type { Foreign, TsJest } from "../probe/answers.ts";
import { tryResolve } from "../probe/internals.ts";

export function isTsJest(transformer: string): boolean {
  return /[\\/]node_modules[\\/]ts-jest[\\/]/.test(transformer);
}

export function tsJestOptionsOf(config: Foreign, given: Foreign | undefined): Foreign {
  return { ...config.globals?.["ts-jest"], ...given };
}

/** A path that starts with no dot may name a package. Others are from the working folder, and not from the root. */
function findTsConfig(given: string, { rootDir, cwd }: Foreign, require: NodeJS.Require): string {
  if (given.startsWith("<rootDir>")) return join(rootDir, given.slice("<rootDir>".length));
  return (given.startsWith(".") ? undefined : tryResolve(require, given)) ?? resolve(cwd, given);
}

/** Gives nothing if the project does not use it. */
export function describeTsJest(config: Foreign): TsJest | undefined {
  const [, path, given] = config.transform?.find((transform: string[]) => isTsJest(transform[1]!)) ?? [];
  if (path === undefined) return undefined;
  const { tsconfig, diagnostics, isolatedModules, useESM } = tsJestOptionsOf(config, given);
  const require = createRequire(path);
  const { version } = require("ts-jest/package.json");
  const isPath = typeof tsconfig === "string";
  const isolatesByTsconfig = compareFeatureVersions(version, "29.3") >= 0;
  return {
    tsconfig: isPath ? findTsConfig(tsconfig, config, require) : undefined,
    emit: isPath ? {} : { ...tsconfig },
    usesEsm: Boolean(useESM),
    reportsErrors: diagnostics !== false && !diagnostics?.warnOnly,
    isolatesModules: isolatedModules || (isolatesByTsconfig ? tsconfig?.isolatedModules : false),
  };
}
