import { withBinary } from "../../runtime/protocol/parts.ts";
import { localLaunch } from "../../runtime/supervisor/local.ts";
import type { Machine } from "./machine.ts";
import type { RunOptions } from "./run-options.ts";
import { spawnOrAssign } from "./spare.ts";

const thisMachine: Machine = {
  launch: ({ runtime, runtimeArgs, file, dir }) =>
    localLaunch([runtime.path, ...withBinary(runtimeArgs, file)], dir, spawnOrAssign),
};

export async function machinesOf({ hosts, ssh, launcher, isRemote }: RunOptions): Promise<Machine[]> {
  if (!isRemote) return [thisMachine];
  const { launcherMachine, sshMachine } = await import("../launchers/machines.ts");
  return launcher ? [launcherMachine(launcher)] : Promise.all(hosts.map((host) => sshMachine(ssh, host)));
}
