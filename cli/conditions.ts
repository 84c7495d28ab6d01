// The conditions of `exports` and `imports` that a runtime would have, beyond those that all have.
import type { Conditions } from "../compiler/resolve/node-resolver.ts";
import type { Environment } from "../compiler/toolchain.ts";
import { findDeno } from "../compiler/tools.ts";
import { runtimeName } from "../runtime/host/platform.ts";
import { flagName, flagValues, splitOptions } from "../runtime/host/runtime-flags.ts";
import type { RunOptions } from "./run/run-options.ts";
import type { Runtime } from "./run/runtime.ts";

interface Start {
  kind: Runtime["kind"];
  args: string[];
  env: NodeJS.ProcessEnv;
}

/** Those of the runtime that each package will run on. */
export function conditionsForTest({ runtime, runtimeArgs, isRemote }: RunOptions): Environment["conditions"] {
  const conditionsFor = (kind: Runtime["kind"]): Conditions =>
    runtimeConditions({ kind: runtime?.kind ?? kind, args: runtimeArgs, env: process.env }, isRemote);
  const onDeno = conditionsFor(findDeno() ? "deno" : runtimeName);
  // A Deno project means the same modules wherever it runs.
  const inDenoProject = { ...onDeno, import: [...onDeno.import, "deno"] };
  return { inDenoProject, elsewhere: conditionsFor(runtimeName) };
}

/** A built binary may run anywhere, so the runtime that builds it adds nothing of its own. */
export function conditionsForBuild(given: string[]): Environment["conditions"] {
  const conditionsFor = (kind: Runtime["kind"]): Conditions =>
    runtimeConditions({ kind, args: given.map((name) => `--conditions=${name}`), env: process.env }, true);
  return { inDenoProject: conditionsFor("deno"), elsewhere: conditionsFor("node") };
}

/** A binary that `ships` can hold no addon, so it takes a package's portable entry. */
export function runtimeConditions(start: Start, ships: boolean): Conditions {
  const words = wordsOf(start);
  if (start.kind === "deno") {
    const given = flagValues(words, ["--conditions"]);
    const lists = given.length > 0 ? given : [start.env.DENO_CONDITIONS ?? ""];
    const custom = lists.flatMap((list) => list.split(",")).filter(Boolean);
    return { import: [...custom, "deno"], require: custom };
  }
  const names = flagValues(words, ["--conditions", "-C"]);
  const refusesAddons = words.map(flagName).findLast((name) => /^--(no-)?addons$/.test(name)) === "--no-addons";
  if (!refusesAddons && !ships) names.push("node-addons");
  if (start.kind === "bun") names.push("bun");
  return { import: names, require: names };
}

function wordsOf({ kind, args, env }: Start): string[] {
  const options = { node: env.NODE_OPTIONS, bun: env.BUN_OPTIONS, deno: undefined }[kind];
  return [...splitOptions(options ?? ""), ...args];
}
