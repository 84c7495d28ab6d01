// A forked process ends as it would if its module were the runtime's own entry.
import { writeAll } from "../host/descriptors.ts";
import { exit, process } from "../host/originals.ts";
import type { ModuleImage } from "../protocol/image.ts";
import { isLoadingError } from "./errors.ts";
import { loadAsMain } from "./import.ts";

/** Node's, for a top-level await that never settles. */
const unsettledExitCode = 13;

export async function runFork(image: ModuleImage): Promise<void> {
  const noteUnsettled = (): void => void (process.exitCode ??= unsettledExitCode);
  process.on("beforeExit", noteUnsettled);
  try {
    await loadAsMain(image);
  } catch (error) {
    if (!isLoadingError(error)) throw error;
    // The runtime would show the line that made it, which is most of the harness.
    writeAll(2, `${error}\n`);
    exit(1);
  } finally {
    process.off("beforeExit", noteUnsettled);
  }
}
