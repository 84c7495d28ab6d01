// Jest's configuration, as this run has it.
import type { LoadedPart } from "../../harness/parts/adapter.ts";
import type { Patchable } from "../../host/intercept.ts";
import type { JestConfig, JestSettings } from "../../protocol/runners.ts";

export type JestPart = LoadedPart<JestConfig, JestSettings>;

export function defaultOf(exports: unknown): any {
  return (exports as Patchable).default ?? exports;
}

export function globalConfigOf({ config, writesSnapshots, workerCount }: JestPart, isCi = false): Patchable {
  const { ci = isCi, updateSnapshot: policy = ci ? "none" : "new", ...others } = config.global;
  const updateSnapshot = writesSnapshots === "new" ? policy : writesSnapshots;
  return {
    ...others,
    seed: others.seed ?? Math.floor(Math.random() * 2 ** 31),
    maxWorkers: workerCount,
    ci,
    updateSnapshot,
  };
}
