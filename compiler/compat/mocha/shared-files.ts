// Mocha loads all files into one process. We give each its own, with those others that act on all.
import type { HookFinder } from "../hooks/find-hooks.ts";
import type { RunnerContext } from "../runner-project.ts";

/** `files` are in the order in which Mocha loads them. */
export async function sharedAmong(
  files: string[],
  hooks: HookFinder,
  { signsOf }: RunnerContext,
): Promise<Set<string>> {
  const shared = new Set<string>();
  const importers = new Map<string, Set<string>>();
  for (const file of files) {
    const { reachesOthers, registers, callsGlobals } = await signsOf(file);
    if (reachesOthers || !(registers || callsGlobals)) shared.add(file);
    for (const helper of await hooks.helpersOf(file))
      importers.set(helper, (importers.get(helper) ?? new Set<string>()).add(file));
  }
  // A helper runs once, for the first file that imports it. If every file does, each has its root hooks already.
  for (const [helper, users] of importers) {
    const [first] = users;
    if (users.size < files.length && (await signsOf(helper)).reachesOthers) shared.add(first!);
  }
  return shared;
}
