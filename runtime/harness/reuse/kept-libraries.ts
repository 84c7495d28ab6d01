// A DOM library takes longer to evaluate than most files take to run. So it is kept, its objects are put back as they
// were, and each file gets a new window from it.
import { readEnv } from "../../host/platform.ts";
import { loadModule } from "../../loader/import.ts";
import { addInstances, exportsAmong, type Instances, takeInstances } from "../../loader/instances.ts";
import { fileOf } from "../../loader/layout.ts";
import { moduleAt } from "../../loader/registry.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import type { LibraryImage } from "../../protocol/parts.ts";
import { listenForInputs, noteAll, type Reading } from "../inputs/ledger.ts";
import type { SharedObjects } from "./shared-objects.ts";
import { Snapshot } from "./snapshot.ts";

interface Kept {
  instances: Instances;
  /** Missing if it has set a global or patched a built-in, which the next file would not find. */
  snapshot: Snapshot | undefined;
  /** What it read as it loaded is an input of each file that uses it. */
  reading: Reading;
  values: (string | undefined)[];
}

export class KeptLibraries {
  readonly #shared: () => SharedObjects;
  /** By its file and its key. */
  readonly #kept = new Map<string, Kept>();

  constructor(shared: () => SharedObjects) {
    this.#shared = shared;
  }

  readonly load = async (library: LibraryImage): Promise<void> => {
    const module = moduleAt(library.module);
    const name = `${fileOf(module)} ${library.key}`;
    const earlier = this.#kept.get(name);
    const isUsable = earlier !== undefined && hasSameVariables(earlier) && earlier.snapshot?.restore();
    const kept = isUsable ? earlier : await this.#loadApart(module);
    this.#kept.set(name, kept);
    noteAll(kept.reading);
    // A test gets its own instance of a module that the library uses too, as a variable of that may change unseen.
    addInstances(kept.instances, library.shared.map(moduleAt));
  };

  /** It must hold no module that the file has loaded. */
  async #loadApart(module: ModuleImage): Promise<Kept> {
    const shared = this.#shared();
    const changesBefore = shared.countChanges();
    const ofFile = takeInstances();
    const stopListening = listenForInputs();
    let instances: Instances;
    let reading: Reading;
    try {
      await loadModule(module);
    } finally {
      reading = stopListening();
      instances = takeInstances();
      addInstances(ofFile, []);
    }
    const isShared = (object: object): boolean => shared.baseline.has(object);
    const mayBeKept = shared.countChanges() === changesBefore;
    const snapshot = mayBeKept ? new Snapshot(exportsAmong(instances), isShared) : undefined;
    return { instances, snapshot, reading, values: reading.env.map(readEnv) };
  }
}

function hasSameVariables({ reading, values }: Kept): boolean {
  return reading.env.every((name, index) => readEnv(name) === values[index]);
}
