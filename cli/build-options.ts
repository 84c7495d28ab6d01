import type { BuildOptions } from "../compiler/build.ts";
import { Cache } from "../compiler/cache/cache.ts";
import { ObjectStore } from "../compiler/compile/object-store.ts";
import type { CompilerChoice } from "../compiler/toolchain.ts";
import { reapedFolder } from "../runtime/supervisor/reaper.ts";
import { type Invocation, wantsCoverage } from "./flags.ts";

export function buildOptionsOf(
  flags: Invocation["flags"],
  ships: boolean,
  conditions: BuildOptions["conditions"],
): BuildOptions {
  const cache = new Cache();
  return {
    cache,
    objects: new ObjectStore(cache),
    compiler: (flags.compiler ?? "auto") as CompilerChoice,
    check: flags["no-check"] !== "true",
    cover: wantsCoverage(flags),
    ships,
    conditions,
    tempDir: reapedFolder,
  };
}
