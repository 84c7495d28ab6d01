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
import type { Shortcuts } from "./shortcuts.ts";

export interface PartContext {
  image: DividedImage;
  driver: Partial<Driver>;
  session: Session;
  adapter: RunnerAdapter;
  provided: Record<string, unknown>;
  withVariables: Filler;
  shortcuts: Shortcuts | undefined;
}

export function loadedPart(part: PartImage, context: PartContext): LoadedPart {
  const { image, driver, provided, withVariables } = context;
  const { modules, config, barrels } = image.programs[part.program]!;
  // Away from the checkout, a snapshot that was written would be lost.
  const unlessUpdating = layout.checkout ? "new" : "none";
  const role = (name: string): ModuleImage[] => (part.roles[name] ?? []).map((index) => modules[index]!);
  // A preload may have changed how modules load.
  const shortcuts = role("preload").length === 0 ? context.shortcuts : undefined;
  // A generated name may count the modules that have run before, and a snapshot may hold such a name.
  const mayNarrow = barrels !== undefined && !modules[part.module!]?.source?.includes("Snapshot");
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
    loadLibrary: async () => part.library && shortcuts?.loadLibrary(part.library),
    narrow(specifier, importer, host) {
      if (!mayNarrow || !importer.takes || !Object.hasOwn(importer.takes, specifier)) return undefined;
      const link = importer.imports?.[specifier] ?? importer.requires?.[specifier];
      const barrel = barrels.find(({ module }) => module === link);
      return barrel && shortcuts?.narrow(barrel, importer.takes[specifier]!, part.prelude!, host);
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
