import { withBinary } from "../../runtime/protocol/parts.ts";
import { localLaunch } from "../../runtime/supervisor/local.ts";
import type { RunOptions } from "../options/run-options.ts";
import type { Machine } from "../process/machine.ts";
import { Pool } from "../process/pool.ts";
import { spawnOrAssign } from "../process/spare.ts";

function thisMachine(): Machine {
  const pool = new Pool();
  return {
    launch(spec) {
      const { runtime, runtimeArgs, file, dir, isReusable } = spec;
      return isReusable
        ? pool.launch(spec)
        : localLaunch([runtime.path, ...withBinary(runtimeArgs, file)], dir, spawnOrAssign);
    },
    declinesWorker: (hasMoreWork) => pool.declines(hasMoreWork),
    close: () => pool.close(),
  };
}

export async function machinesOf({ hosts, ssh, launcher, isRemote }: RunOptions): Promise<Machine[]> {
  if (!isRemote) return [thisMachine()];
  const { launcherMachine, sshMachine } = await import("../launchers/machines.ts");
  return launcher ? [launcherMachine(launcher)] : Promise.all(hosts.map((host) => sshMachine(ssh, host)));
}
