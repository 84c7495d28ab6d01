import { withBinary } from "../../runtime/protocol/parts.ts";
import { Depot, takesStarter } from "../../runtime/supervisor/depot.ts";
import { localLaunch } from "../../runtime/supervisor/local.ts";
import { Pool } from "../../runtime/supervisor/pool.ts";
import type { RunOptions } from "../options/run-options.ts";
import type { Machine } from "../process/machine.ts";
import { spawnOrAssign } from "../process/spare.ts";

function thisMachine(): Machine {
  const pool = new Pool();
  let depot: Depot | undefined;
  return {
    launch(spec) {
      const { runtime, runtimeArgs, binary, dir, isReusable, reuse } = spec;
      if (typeof binary === "object") {
        const hasStarter = runtime.kind === "node" && takesStarter(runtime.version!);
        depot ??= new Depot();
        depot.unpack(binary.folder, binary.parcels);
        return depot.launch({ shipment: binary, runtime: { path: runtime.path, hasStarter }, runtimeArgs, dir, reuse });
      }
      return isReusable
        ? pool.launch({ ...spec, command: [runtime.path, ...runtimeArgs], file: binary })
        : localLaunch([runtime.path, ...withBinary(runtimeArgs, binary)], dir, spawnOrAssign);
    },
    declinesWorker: (hasMoreWork) => pool.declines(hasMoreWork),
    close: async () => void (await Promise.all([pool.close(), depot?.close()])),
  };
}

export async function machinesOf({ hosts, ssh, launcher, isRemote }: RunOptions): Promise<Machine[]> {
  if (!isRemote) return [thisMachine()];
  const { launcherMachine, sshMachine } = await import("../launchers/machines.ts");
  return launcher ? [launcherMachine(launcher)] : Promise.all(hosts.map((host) => sshMachine(ssh, host)));
}
