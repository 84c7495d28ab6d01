import type { Shipment } from "../../runtime/protocol/parcels.ts";
import type { Reason } from "../../runtime/protocol/reasons.ts";
import type { Reuse } from "../../runtime/supervisor/depot.ts";
import type { Launch } from "../../runtime/supervisor/launcher.ts";
import type { Refusal, WorkerSpec } from "../../runtime/supervisor/pool.ts";
import type { Place } from "../../runtime/supervisor/schedule/place.ts";
import type { Runtime } from "./runtime.ts";

export interface LaunchSpec extends Pick<WorkerSpec, "needsNewProcess" | "onReuse"> {
  runtime: Runtime;
  runtimeArgs: string[];
  /** A path on this machine, or what is to be unpacked where it runs. */
  binary: string | Shipment;
  /** For a path: whether its process may be one that has run another unit, and may go on to more. */
  isReusable: boolean;
  /** For a shipment, of which the machine that runs it decides that. */
  reuse?: Reuse;
  /** The folder to run in, on this machine. */
  dir: string;
  /** Where artifacts go, on this machine. */
  outputdir: string;
}

/** Why a unit gets a process of its own, and no reusable worker. */
export type Unshared = Reason<
  | "flag"
  /** It runs from a whole binary, away from its checkout. */
  | "away-from-checkout"
  /** It does not run on Node. */
  | "runtime"
  | "runtime-flag"
  /** One that is known before it starts, such as a preload. */
  | "taint"
  /** Only its binary's own harness has those. */
  | "fuzzing-or-virtual-time"
  | "retired-before"
  | Refusal["kind"]
>;

/** A place where binaries run. */
export interface Machine extends Place {
  launch(spec: LaunchSpec): Launch;
  /** Gives nothing if the next unit is best run by a reusable worker. Missing on a machine that has none. */
  declinesWorker?(hasMoreWork: boolean): Unshared | undefined;
  close?(): Promise<void>;
}
