import { withBinary } from "../../runtime/protocol/parts.ts";
import { localLaunch } from "../../runtime/supervisor/local.ts";
import type { Machine } from "./machine.ts";
import { Pool } from "./pool.ts";
import type { RunOptions } from "./run-options.ts";
import { spawnOrAssign } from "./spare.ts";

function thisMachine(): Machine {
  const pool = new Pool();
  return {
    launch(program) {
      const { runtime, runtimeArgs, file, dir, isResident } = program;
      return isResident
        ? pool.launch(program)
        : localLaunch([runtime.path, ...withBinary(runtimeArgs, file)], dir, spawnOrAssign);
    },
    prefersResident: (hasMoreWork) => pool.isWorthUsing(hasMoreWork),
    close: () => pool.close(),
  };
}

export async function machinesOf({ hosts, ssh, launcher, isRemote }: RunOptions): Promise<Machine[]> {
  if (!isRemote) return [thisMachine()];
  const { launcherMachine, sshMachine } = await import("../launchers/machines.ts");
  return launcher ? [launcherMachine(launcher)] : Promise.all(hosts.map((host) => sshMachine(ssh, host)));
}
