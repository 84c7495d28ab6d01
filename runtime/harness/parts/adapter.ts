// All that the harness knows of another runner. Each is a folder of dialects/.
import type { ModuleImage } from "../../protocol/image.ts";
import type { PartImage } from "../../protocol/parts.ts";
import type { FileRun } from "./file-run.ts";
import type { BarrelHost } from "./shortcuts.ts";
import type { Teardown } from "./teardowns.ts";

export interface RunnerAdapter {
  /** Loads a file, runs its tests by the runner's rules, and tells `file.root` what happens. */
  run(file: FileRun, part: LoadedPart): Promise<void>;
  /** Runs global setups that share a process, in order. What it puts in a part's `provided` reaches the files. */
  setUp?(parts: LoadedPart[], run: SetupRun): Promise<void>;
}

export interface SetupRun {
  /** In the order in which to call them. Each is added as soon as it is due, because a later setup may never return. */
  readonly teardowns: Teardown[];
  /** Once this is set, no more setups are to be called. */
  readonly isOver: boolean;
}

/** A part, with its paths as they are on this machine. */
export interface LoadedPart<Config = any, Settings = any> extends Pick<PartImage, "name" | "isBenchmark"> {
  /** The test file. A global setup has none. */
  module: ModuleImage;
  config: Config;
  settings: Settings;
  role(name: string): ModuleImage[];
  /** Reads the env files and loads the modules that its runner's process would start with. */
  preload(): Promise<void>;
  /** Call just before its environment loads, which may then find its DOM library loaded. */
  loadLibrary(): Promise<void>;
  /** Gives all that an importer uses of a barrel, or nothing if the specifier is to be loaded as usual. */
  narrow(specifier: string, importer: ModuleImage, host: BarrelHost): Record<string, unknown> | undefined;
  /** The values that global setups have provided. */
  provided: Record<string, unknown>;
  /** From 1 to `workerCount`. No other file of its runner that is running on this machine has it. */
  workerId: number;
  /** The most files that may run at once: the lesser of its serial group's size and the machine's `-p`. */
  workerCount: number;
  /** Which snapshots may be written: `new` leaves it to the runner's rule for a run without `--update`. */
  writesSnapshots: "all" | "new" | "none";
}
