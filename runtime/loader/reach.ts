import type { ModuleImage } from "../protocol/image.ts";
import { noteDiskUse } from "./disk-use.ts";
import { moduleAt } from "./registry.ts";
import { seams } from "./seams.ts";

/** The modules that some are linked to, and themselves. */
export function reachOf(roots: ModuleImage[]): Set<ModuleImage> {
  const reached = new Set(roots);
  for (const { imports = {}, requires = {} } of reached) {
    for (const link of [...Object.values(imports), ...Object.values(requires)])
      if (typeof link === "number") reached.add(moduleAt(link));
  }
  return reached;
}

/** A part's result is cached by the modules that it is linked to. Any other that it finds in the binary is unseen. */
export function watchReach(roots: ModuleImage[]): void {
  const reached = reachOf(roots);
  seams.onFound = (module) => {
    if (!reached.has(module)) noteDiskUse("a computed import");
  };
}
