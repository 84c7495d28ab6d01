// In the probe: what ts-jest's options say of compiling and of types.
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { compareFeatureVersions } from "../../../runtime/protocol/runner-release.ts";
import type { Foreign, TsJest } from "../probe/answers.ts";

export function isTsJest(transformer: string): boolean {
  return /[\\/]node_modules[\\/]ts-jest[\\/]/.test(transformer);
}

export function tsJestOptionsOf(config: Foreign, given: Foreign | undefined): Foreign {
  return { ...config.globals?.["ts-jest"], ...given };
}

/** Gives nothing if the project does not use it. */
export function describeTsJest(config: Foreign): TsJest | undefined {
  const [, path, given] = config.transform?.find((transform: string[]) => isTsJest(transform[1]!)) ?? [];
  if (path === undefined) return undefined;
  const { tsconfig, diagnostics, isolatedModules } = tsJestOptionsOf(config, given);
  const { version } = createRequire(path)("ts-jest/package.json");
  const isPath = typeof tsconfig === "string";
  const isolatesByTsconfig = compareFeatureVersions(version, "29.3") >= 0;
  return {
    tsconfig: isPath ? resolve(config.rootDir, tsconfig.replace("<rootDir>", config.rootDir)) : undefined,
    emit: isPath ? {} : { ...tsconfig },
    reportsErrors: diagnostics !== false && !diagnostics?.warnOnly,
    isolatesModules: isolatedModules || (isolatesByTsconfig ? tsconfig?.isolatedModules : false),
  };
}
