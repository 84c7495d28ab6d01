// A unit's inputs: all that its run depends on besides its binary. The result cache asks whether they are all known,
// and --watch asks which paths are among them.
import type { CheckoutPath } from "../../compiler/disk/checkout-path.ts";
import { unobservedKindAt } from "../../compiler/disk/files.ts";
import type { Code } from "../../compiler/link/code.ts";
import type { Binary, BinaryOutline } from "../../compiler/link/package.ts";
import type { Project } from "../../compiler/project/project.ts";
import type { Checkout, Inputs } from "../../runtime/protocol/messages.ts";
import { type Part, setupGroupsOf } from "../../runtime/protocol/parts.ts";
import type { Choice } from "../../runtime/protocol/shares.ts";
import type { SetupUse } from "../../runtime/supervisor/parts/setups.ts";
import type { Runtime } from "../process/runtime.ts";
import { startUpInputs, taintOfFlags } from "./start-up.ts";

/** A binary that runs beside its sources. */
export interface InCheckout {
  dir: string;
  binary: BinaryOutline;
  checkout: Checkout;
  checkoutPath: CheckoutPath;
  /** The files that reach it, and that differ from those of the remote cache's record. */
  changed?: string[];
  /** Missing if a record stands in for its build. */
  built?: { binary: Binary; project: Project };
}

/** What a result is the result of. */
export interface Subject {
  /** Of its package. */
  name: string;
  /** Which of that package's top-level tests are to run. */
  choice?: Choice;
  /** Set if it runs in its own checkout. */
  source?: InCheckout;
  /** Set if only this part of the binary is to run. */
  part?: Part;
  /** From the build. */
  warnings: string[];
}

/** What is known before the run. */
export function inputsBeforeRun({ source, part }: Subject, runtime: Runtime, runtimeArgs: string[]): Inputs {
  if (!source) return { env: [], wholeEnv: false, files: [], untracked: "a run away from the checkout" };
  const codes = codesOf(source, part);
  const inputs = { ...startUpOf(source, runtime, runtimeArgs) };
  if (runtime.kind === "bun" && codes.some(({ usesBun }) => usesBun)) inputs.untracked ??= "Bun's own API";
  return inputs;
}

/** The units of one build of a package mostly start alike. */
const startUps = new WeakMap<object, Map<string, Inputs>>();

function startUpOf(source: InCheckout, runtime: Runtime, runtimeArgs: string[]): Inputs {
  const known = startUps.get(source) ?? new Map<string, Inputs>();
  const key = JSON.stringify(runtimeArgs);
  startUps.set(source, known);
  if (!known.has(key)) known.set(key, startUpInputs(runtime, runtimeArgs, source.dir));
  return known.get(key)!;
}

/** The code that a unit runs: its own, and that of its global setups. */
export function codesOf({ binary }: InCheckout, part: Part | undefined): Code[] {
  return [part?.name, ...(part ? setupGroupsOf(part).flat() : [])].map((name) => binary.codeOf(name));
}

/** A file that only a teardown writes, such as a report, reaches no test, and can be written again. */
export function inputsOfSetups({ untilReady, inAll }: SetupUse): Inputs | undefined {
  const matters = (path: string): boolean => untilReady?.written?.includes(path) || unobservedKindAt(path) !== "file";
  return inAll && { ...inAll, written: inAll.written?.filter(matters) };
}

/** What several processes have used. One that did not say leaves the whole unknown. */
export function joinInputs(all: (Inputs | undefined)[]): Inputs | undefined {
  if (!all.every((inputs) => inputs !== undefined)) return undefined;
  const tainted = all.find(({ untracked: taint }) => taint !== undefined);
  return {
    env: [...new Set(all.flatMap(({ env }) => env))],
    wholeEnv: all.some(({ wholeEnv }) => wholeEnv),
    files: all.flatMap(({ files }) => files),
    written: all.flatMap(({ written = [] }) => written),
    loads: all.flatMap(({ loads = [] }) => loads),
    runtimeArgs: all[0]?.runtimeArgs,
    asksVerbose: all.some(({ asksVerbose }) => asksVerbose),
    untracked: tainted?.untracked,
    untrackedAt: tainted?.untrackedAt,
    wholeEnvAt: all.find(({ wholeEnv }) => wholeEnv)?.wholeEnvAt,
    writtenAt: all.find(({ written }) => written?.length)?.writtenAt,
  };
}

/** Adds what the harness saw. There is none of that if the package did not run whole in one process. */
export function inputsAfterRun(known: Inputs, seen: Inputs | undefined, { kind }: Runtime): Inputs {
  if (!seen) return { ...known, untracked: known.untracked ?? "a process that did not say" };
  // What we take for the runtime may be a script that adds flags.
  const addedFlag = taintOfFlags(kind, seen.runtimeArgs ?? []);
  const ofStart = known.untracked ?? addedFlag;
  return {
    ...seen,
    wholeEnv: known.wholeEnv || seen.wholeEnv,
    files: [...known.files, ...seen.files],
    untracked: ofStart ?? seen.untracked,
    untrackedAt: ofStart === undefined ? seen.untrackedAt : undefined,
  };
}
