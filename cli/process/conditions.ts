// The conditions of `exports` and `imports` that a runtime would have, beyond those that all have.
import type { Conditions } from "../../compiler/resolve/node-resolver.ts";
import { flagName, flagValues, splitOptions } from "../../runtime/host/runtime-flags.ts";
import type { Runtime } from "./runtime.ts";

interface Start {
  kind: Runtime["kind"];
  args: string[];
  env: NodeJS.ProcessEnv;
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
