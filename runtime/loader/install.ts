import type { Options } from "../protocol/flags.ts";
import { redirectRequires } from "./require.ts";
import { provideTesting } from "./target.ts";
import { redirectWorkers } from "./workers.ts";

/** Makes the loader ready, in the main thread or a worker. */
export function installLoader({ short, verbose, json }: Options): void {
  const testing = { short: () => short, verbose: () => verbose || json };
  provideTesting({ ...testing, testing });
  redirectRequires();
  redirectWorkers();
}
