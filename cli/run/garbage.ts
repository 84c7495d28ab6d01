// On a large machine V8 lets garbage grow to several times what is live. The tests' processes need that memory more.
import { collectGarbage } from "../../runtime/host/memory.ts";
import { builtin } from "../../runtime/host/originals.ts";
import { runtimeName } from "../../runtime/host/platform.ts";

/** In bytes. A smaller process is left alone. */
const largeProcess = 380 * 2 ** 20;
const allowedGrowth = 1.15;

let liveSize = 0;

/** Call after a step of which there may be many, such as a package's build or a unit's run. */
export function collectIfLarge(): void {
  if (runtimeName !== "node" || process.memoryUsage.rss() < largeProcess) return;
  if (lastingSize() < liveSize * allowedGrowth) return;
  collectGarbage();
  liveSize = lastingSize();
}

/** What only a full collection can free: buffers, and all of the heap but its young objects. */
function lastingSize(): number {
  const oldSpaces = builtin("v8")
    .getHeapSpaceStatistics()
    .filter((space) => !space.space_name.startsWith("new_"));
  return oldSpaces.reduce((sum, space) => sum + space.space_used_size, process.memoryUsage().external);
}
