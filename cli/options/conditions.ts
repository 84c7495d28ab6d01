// The conditions of `exports` and `imports` under which each command resolves modules.
import type { Environment } from "../../compiler/graph/toolchain.ts";
import type { Conditions } from "../../compiler/resolve/node-resolver.ts";
import { findDeno } from "../../compiler/tools.ts";
import { runtimeName } from "../../runtime/host/platform.ts";
import { runtimeConditions } from "../process/conditions.ts";
import type { Runtime } from "../process/runtime.ts";
import type { RunOptions } from "./run-options.ts";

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
