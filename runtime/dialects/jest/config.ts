// Jest's configuration, as this run has it.
import type { LoadedPart } from "../../harness/parts/adapter.ts";
import type { Patchable } from "../../host/intercept.ts";
import { readEnv } from "../../host/platform.ts";
import type { JestConfig, JestSettings } from "../../protocol/runners.ts";

export type JestPart = LoadedPart<JestConfig, JestSettings>;

export function defaultOf(exports: unknown): any {
  return (exports as Patchable).default ?? exports;
}

export function globalConfigOf({ config, writesSnapshots }: JestPart): Patchable {
  const ci = config.global.ci || !["", "false", undefined].includes(readEnv("CI"));
  const updateSnapshot = writesSnapshots === "new" && ci ? "none" : writesSnapshots;
  return { seed: Math.floor(Math.random() * 2 ** 31), ...config.global, ci, updateSnapshot };
}
