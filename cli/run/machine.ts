import type { Launch } from "../../runtime/supervisor/launcher.ts";
import { localLaunch } from "../../runtime/supervisor/local.ts";
import type { RunOptions } from "./run-options.ts";
import type { Runtime } from "./runtime.ts";
import { spawnOrAssign } from "./spare.ts";

export interface Program {
  runtime: Runtime;
  runtimeArgs: string[];
  file: string;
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
  launch(program: Program): Launch;
  close?(): Promise<void>;
}

export async function machinesOf({ hosts, ssh, launcher, isRemote }: RunOptions): Promise<Machine[]> {
  if (!isRemote)
    return [
      {
        launch: ({ runtime, runtimeArgs, file, dir }) =>
          localLaunch([runtime.path, ...runtimeArgs, file], dir, spawnOrAssign),
      },
    ];
  const { launcherMachine, sshMachine } = await import("../launchers/machines.ts");
  return launcher ? [launcherMachine(launcher)] : hosts.map((host) => sshMachine(ssh, host));
}
