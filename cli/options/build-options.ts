import type { BuildOptions } from "../../compiler/build/build.ts";
import { Cache } from "../../compiler/cache/cache.ts";
import { ObjectStore } from "../../compiler/compile/object-store.ts";
import { inRealFolder, kindAt } from "../../compiler/disk/files.ts";
import type { CompilerChoice } from "../../compiler/graph/toolchain.ts";
import type { Package } from "../../compiler/project/discover.ts";
import type { Delegation } from "../../compiler/project/project.ts";
import { UsageError } from "../../runtime/protocol/arguments.ts";
import { parseOptions } from "../../runtime/protocol/flags.ts";
import { reapedFolder } from "../../runtime/supervisor/reaper.ts";
import { type Invocation, wantsCoverage } from "../flags.ts";

export function buildOptionsOf(
  flags: Invocation["flags"],
  ships: boolean,
  conditions: BuildOptions["conditions"],
  benchmarks = Boolean(flags.bench),
): BuildOptions {
  const cache = new Cache();
  return {
    cache,
    objects: new ObjectStore(cache, reapedFolder),
    compiler: (flags.compiler ?? "auto") as CompilerChoice,
    tsconfig: flags.tsconfig === undefined ? undefined : findTsConfig(flags.tsconfig),
    check: flags["no-check"] !== "true",
    cover: wantsCoverage(flags),
    compat: flags.compat === undefined ? undefined : flags.compat === "true",
    script: flags.script,
    configs: flags.config?.map(findConfig),
    delegate: flags.delegate as Delegation | undefined,
    pluginLimit: flags.timeout === undefined ? undefined : parseOptions({ timeout: flags.timeout }).timeout,
    benchmarks,
    ships,
    conditions,
    tempDir: reapedFolder,
  };
}

/** Without this, other tests than the chosen ones would run, and might pass. */
export function checkRunnerChoice({ script, configs }: BuildOptions, packages: Package[]): void {
  if ((script === undefined && !configs?.length) || packages.length === 0) return;
  if (packages.some(({ sources }) => sources)) return;
  throw new UsageError(`${script === undefined ? "--config" : "--script"} is for other runners' files: add --compat`);
}

function findConfig(path: string): string {
  if (kindAt(path) !== "file")
    throw new UsageError(`--config ${path} is not a file: give the path of a runner's configuration`);
  return inRealFolder(path);
}

function findTsConfig(path: string): string {
  if (kindAt(path) !== "file") throw new UsageError(`--tsconfig ${path} is not a file: give the path of a tsconfig`);
  // Its globs must match sources, which go by their real paths.
  return inRealFolder(path);
}
