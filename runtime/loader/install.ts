import { followBuiltinSync } from "./import.ts";
import { redirectRequires } from "./require.ts";
import { redirectWorkers } from "./workers.ts";

/** Makes the loader ready, in the main thread or a worker. */
export function installLoader(): void {
  redirectRequires();
  followBuiltinSync();
  redirectWorkers();
}
