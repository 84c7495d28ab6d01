import type { ChildProcess } from "node:child_process";
import { builtin, kill } from "../host/originals.ts";
import { isWindows } from "../host/platform.ts";

export function killGroup({ pid }: ChildProcess): void {
  if (pid === undefined) return;
  try {
    if (isWindows) builtin("child_process").spawnSync("taskkill", ["/pid", String(pid), "/t", "/f"]);
    else kill(-pid, "SIGKILL");
  } catch {
    // Nothing of the group is left.
  }
}
