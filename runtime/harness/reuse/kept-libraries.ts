// A DOM library takes longer to evaluate than most files take to run. So it is kept, its objects are put back as they
// were, and each file gets a new window from it.
import { readEnv } from "../../host/platform.ts";
import { loadModule } from "../../loader/import.ts";
import { addInstances, exportsAmong, type Instances, takeInstances } from "../../loader/instances.ts";
import { moduleAt } from "../../loader/registry.ts";
import type { LibraryImage } from "../../protocol/parts.ts";
import { listenForInputs, noteAll, type Reading } from "../inputs/ledger.ts";
import { Snapshot } from "./snapshot.ts";

interface Kept {
  instances: Instances;
  snapshot: Snapshot;
  /** What it read as it loaded is an input of each file that uses it. */
  reading: Reading;
  values: (string | undefined)[];
}

export class KeptLibraries {
  readonly #isShared: (object: object) => boolean;
  /** By key. */
  readonly #kept = new Map<string, Kept>();

  /** `isShared` says whether an object is the runtime's, and so is compared anyway. */
  constructor(isShared: (object: object) => boolean) {
    this.#isShared = isShared;
  }

  readonly load = async (library: LibraryImage): Promise<void> => {
    const { key, shared } = library;
    const earlier = this.#kept.get(key);
    if (earlier && !(hasSameVariables(earlier) && earlier.snapshot.restore())) this.#kept.delete(key);
    if (!this.#kept.has(key)) this.#kept.set(key, await this.#loadApart(library));
    const { instances, reading } = this.#kept.get(key)!;
    noteAll(reading);
    // A test gets its own instance of a module that the library uses too, as a variable of that may change unseen.
    addInstances(instances, shared.map(moduleAt));
  };

  /** It must hold no module that the file has loaded. */
  async #loadApart({ module }: LibraryImage): Promise<Kept> {
    const ofFile = takeInstances();
    const stopListening = listenForInputs();
    let instances: Instances;
    let reading: Reading;
    try {
      await loadModule(moduleAt(module));
    } finally {
      reading = stopListening();
      instances = takeInstances();
      addInstances(ofFile, []);
    }
    const snapshot = new Snapshot(exportsAmong(instances), this.#isShared);
    return { instances, snapshot, reading, values: reading.env.map(readEnv) };
  }
}

function hasSameVariables({ reading, values }: Kept): boolean {
  return reading.env.every((name, index) => readEnv(name) === values[index]);
}
