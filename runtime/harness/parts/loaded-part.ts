// From a part as a binary holds it to the part on this machine.
import { builtin } from "../../host/originals.ts";
import { loadModule } from "../../loader/import.ts";
import { layout } from "../../loader/layout.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import type { Driver } from "../../protocol/messages.ts";
import { type DividedImage, type EnvFile, type PartImage, withRoot } from "../../protocol/parts.ts";
import { decodeValue } from "../../protocol/values.ts";
import { noteFile } from "../inputs/ledger.ts";
import type { Session } from "../scheduler/session.ts";
import type { LoadedPart, RunnerAdapter } from "./adapter.ts";
import type { Filler } from "./listed-variables.ts";

export interface PartContext {
  image: DividedImage;
  driver: Partial<Driver>;
  session: Session;
  adapter: RunnerAdapter;
  provided: Record<string, unknown>;
  withVariables: Filler;
}

export function loadedPart(part: PartImage, { image, driver, provided, withVariables }: PartContext): LoadedPart {
  const { modules, config } = image.programs[part.program]!;
  // Away from the checkout, a snapshot that was written would be lost.
  const unlessUpdating = layout.checkout ? "new" : "none";
  const role = (name: string): ModuleImage[] => (part.roles[name] ?? []).map((index) => modules[index]!);
  return {
    name: part.name,
    isBenchmark: part.isBenchmark,
    module: modules[part.module!]!,
    config: decodeValue(withVariables(withRoot(config, layout.root))),
    settings: withRoot(part.settings, layout.root),
    role,
    async preload() {
      readEnvFiles(withRoot(part.envFiles ?? [], layout.root));
      for (const module of role("preload")) await loadModule(module);
    },
    provided,
    workerId: driver.worker?.id ?? 1,
    workerCount: driver.worker?.count ?? 1,
    writesSnapshots: driver.updatesSnapshots ? "all" : unlessUpdating,
  };
}

/** A variable that is set keeps its value, so the last file is read first. */
function readEnvFiles(files: EnvFile[]): void {
  for (const { path, isOptional } of files.toReversed()) {
    noteFile("exists", path);
    if (!isOptional || builtin("fs").existsSync(path)) process.loadEnvFile(path);
  }
}
