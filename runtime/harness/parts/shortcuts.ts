// Ways to evaluate less for a file than a new process would. Only a reusable worker has them.
import type { Patchable } from "../../host/intercept.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import type { BarrelImage, LibraryImage } from "../../protocol/parts.ts";

export interface Shortcuts {
  /** Loads a DOM library, or gives the loader the one that an earlier file has left as it found it. */
  loadLibrary(library: LibraryImage): Promise<void>;
  /** Gives an object that has these names of a barrel's, or nothing if the barrel is to be loaded whole. */
  narrow(barrel: BarrelImage, names: string[], prelude: string, host: BarrelHost): Patchable | undefined;
}

/** How a file's runner loads a dependency's modules. */
export interface BarrelHost {
  global: Patchable;
  load(module: ModuleImage): Patchable;
  /** Gives nothing for a module that has not run. */
  exportsOf(module: ModuleImage): Patchable | undefined;
  /** Whether a mock may take the place of any module that this one leads to. */
  mocksBelow(module: ModuleImage): boolean;
}
