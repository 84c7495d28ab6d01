// The ways in which one unit's binary can be started.
import { join } from "node:path";
import { harnessOf, type Header } from "../../compiler/link/binary.ts";
import { lazy } from "../../compiler/util/memoize.ts";
import { runtimeName } from "../../runtime/host/platform.ts";
import { partArguments } from "../../runtime/protocol/parts.ts";
import { reusableFlags } from "../../runtime/supervisor/pool.ts";
import type { RunOptions } from "../options/run-options.ts";
import type { LaunchSpec, Unshared } from "../process/machine.ts";
import { anchorFiles } from "../process/preloads.ts";
import type { QuickStart, QuickStarts } from "../process/quick-start.ts";
import { defaultRuntime, type Runtime, runtimeArguments } from "../process/runtime.ts";
import type { Task } from "./task.ts";

/** Whether all the units of a package run on this Node, which is free to read the packs beside their binary. */
export function canBeThin({ deno, division }: Pick<Header, "deno" | "division">, options: RunOptions): boolean {
  const { isRemote, runtime } = options;
  const isOnNode = runtime ? runtime.kind === "node" : runtimeName === "node" && !deno;
  return isOnNode && !isRemote && mayReadBeside({ division }, options) && !options.options.fuzz;
}

/** Whether nothing can keep a package's processes from reading the files beside their binary. */
export function mayReadBeside({ division }: Pick<Header, "division">, { runtimeArgs, debugging }: RunOptions): boolean {
  const ofParts = division?.parts.flatMap(({ nodeFlags = [] }) => nodeFlags) ?? [];
  const isRestricted = [process.env.NODE_OPTIONS ?? "", ...ofParts].some((flags) => flags.includes("permission"));
  return !isRestricted && runtimeArgs.length === 0 && !debugging;
}

export class LaunchSpecs {
  readonly runtime: Runtime;
  readonly runtimeArgs: string[];
  readonly outputdir: string;
  /** Only plain Node, in the checkout, can start quickly or run several units. */
  readonly whyNotPlainNode: Unshared | undefined;
  readonly #task: Task;
  readonly #quickStarts: QuickStarts;
  readonly #withoutDebugger: string[];
  readonly #binary = lazy(() => this.#task.binary());

  constructor(task: Task, root: string, options: RunOptions, quickStarts: QuickStarts) {
    const { header, part, source } = task;
    const runtime = options.runtime ?? defaultRuntime(header, options.isRemote);
    // Another host has other files.
    const given = options.hosts.length > 0 ? options.runtimeArgs : anchorFiles(runtime.kind, options.runtimeArgs);
    const ofBinary = runtimeArguments(runtime, header, given);
    this.#task = task;
    this.#quickStarts = quickStarts;
    this.#withoutDebugger = part ? partArguments(runtime.kind, ofBinary, part) : ofBinary;
    this.runtime = runtime;
    this.runtimeArgs = [...this.#withoutDebugger, ...(options.debugging?.args ?? [])];
    this.outputdir = options.flags.outputdir ?? join(root, ".tsgo");
    const isPlainFlag = (flag: string): boolean => reusableFlags.test(flag) && !given.includes(flag);
    const otherFlag = this.runtimeArgs.find((flag) => !isPlainFlag(flag));
    if (!source) this.whyNotPlainNode = { kind: "away-from-checkout" };
    else if (runtime.kind !== "node") this.whyNotPlainNode = { kind: "runtime", detail: runtime.kind };
    else if (otherFlag !== undefined) this.whyNotPlainNode = { kind: "runtime-flag", detail: otherFlag };
  }

  forTests(isReusable: boolean): LaunchSpec {
    return this.#spec(isReusable, this.runtimeArgs);
  }

  /** A global setup stays up, and would keep the inspector's port from the files. */
  forSetup(): LaunchSpec {
    return this.#spec(false, this.#withoutDebugger);
  }

  quickStart(isReusable: boolean): QuickStart | undefined {
    const ownHarness = harnessOf(this.#task.header);
    if (this.whyNotPlainNode) return undefined;
    return this.#quickStarts(this.runtime, isReusable ? "reusable" : ownHarness, this.runtimeArgs);
  }

  #spec(isReusable: boolean, runtimeArgs: string[]): LaunchSpec {
    return {
      runtime: this.runtime,
      runtimeArgs: this.quickStart(isReusable)?.args ?? runtimeArgs,
      binary: this.#binary(),
      isReusable,
      dir: this.#task.dir,
      outputdir: this.outputdir,
    };
  }
}
