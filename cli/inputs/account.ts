// The one account of what a package's run depends on besides its binary. The result cache asks whether it is whole,
// and --watch asks which paths are in it.
import type { Inputs } from "../../runtime/protocol/messages.ts";
import type { Runtime } from "../run/runtime.ts";
import type { Task } from "../run/task.ts";
import { unknownFlag } from "./runtime-flags.ts";
import { startUpInputs } from "./start-up.ts";

/** What is known before the run. */
export function openAccount(source: Task["source"], runtime: Runtime, runtimeArgs: string[]): Inputs {
  if (!source) return { env: [], wholeEnv: false, files: [], untracked: "a run away from the checkout" };
  const { binary, dir } = source;
  const inputs = startUpInputs(runtime, runtimeArgs, dir);
  if (runtime.kind === "bun" && binary.usesBun) inputs.untracked ??= "Bun's own API";
  if (binary.hidesImport) inputs.untracked ??= "an import() in evaluated code";
  return inputs;
}

/** Adds what the harness saw. There is none of that if the package did not run whole in one process. */
export function closeAccount(opened: Inputs, seen: Inputs | undefined, { kind }: Runtime): Inputs {
  if (!seen) return { ...opened, untracked: opened.untracked ?? "a process that did not say" };
  // What we take for the runtime may be a script that adds flags.
  const addedFlag = unknownFlag(kind, seen.runtimeArgs ?? []);
  return {
    env: seen.env,
    wholeEnv: opened.wholeEnv || seen.wholeEnv,
    files: [...opened.files, ...seen.files],
    written: seen.written,
    untracked: opened.untracked ?? addedFlag ?? seen.untracked,
  };
}

/** Whether a replay would be as good as a run. */
export function isReplayable({ untracked, written = [] }: Inputs): boolean {
  return untracked === undefined && written.length === 0;
}
