import type { Launch } from "../../runtime/supervisor/launcher.ts";
import type { Runtime } from "./runtime.ts";

export interface LaunchSpec {
  runtime: Runtime;
  runtimeArgs: string[];
  file: string;
  /** Whether it runs once for each of several files. */
  hasParts: boolean;
  /** Whether its process may be one that has run another unit, and may go on to more. */
  isReusable: boolean;
  /** The folder to run in, on this machine. */
  dir: string;
  /** Where artifacts go, on this machine. */
  outputdir: string;
}

/** A place where binaries run. */
export interface Machine {
  /** Missing for this machine. */
  name?: string;
  /** Whether a launch may wait in a queue, and may land on another computer each time. */
  isScheduler?: boolean;
  launch(spec: LaunchSpec): Launch;
  /** Whether the next unit is best run by a process that may run others too. */
  prefersReusable?(hasMoreWork: boolean): boolean;
  close?(): Promise<void>;
}
