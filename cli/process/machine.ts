import type { Reason } from "../../runtime/protocol/reasons.ts";
import type { Launch } from "../../runtime/supervisor/launcher.ts";
import type { Place } from "../../runtime/supervisor/schedule/place.ts";
import type { Runtime } from "./runtime.ts";

export interface LaunchSpec {
  runtime: Runtime;
  runtimeArgs: string[];
  file: string;
  /** Whether it runs once for each of several files. */
  hasParts: boolean;
  /** Whether its process may be one that has run another unit, and may go on to more. */
  isReusable: boolean;
  /** Set if it may go on to more units, but is not to follow one. */
  needsNewProcess?: boolean;
  /** Called if that process has run another unit before. */
  onReuse?(): void;
  /** The folder to run in, on this machine. */
  dir: string;
  /** Where artifacts go, on this machine. */
  outputdir: string;
}

/** Why a unit gets a process of its own, and no reusable worker. */
export type Unshared = Reason<
  | "flag"
  /** It runs from a stored binary, or on another machine. */
  | "away-from-checkout"
  /** It does not run on Node. */
  | "runtime"
  | "runtime-flag"
  /** One that is known before it starts, such as a preload. */
  | "taint"
  /** Only its binary's own harness has those. */
  | "fuzzing-or-virtual-time"
  | "retired-before"
  /** No worker is idle, and no other unit waits that a new one could go on to. */
  | "last-unit"
  /** The units before it have each retired their worker. */
  | "many-retirements"
>;

/** A place where binaries run. */
export interface Machine extends Place {
  launch(spec: LaunchSpec): Launch;
  /** Gives nothing if the next unit is best run by a reusable worker. Missing on a machine that has none. */
  declinesWorker?(hasMoreWork: boolean): Unshared | undefined;
  close?(): Promise<void>;
}
