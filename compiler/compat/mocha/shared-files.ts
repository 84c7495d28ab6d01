// Mocha loads all files into one process. We give each its own, with those others that act on all.
import { mayBeTestFile } from "../../project/file-names.ts";
import type { HookFinder } from "../hooks/find-hooks.ts";
import type { RunnerContext } from "../runner-project.ts";

export interface Sharing {
  /** The files that are loaded with each of the others. */
  shared: Set<string>;
  /** Whether every file brings the same root hooks by itself. */
  hasCommonHooks: boolean;
}

/** `files` are in the order in which Mocha loads them. */
export async function sharingAmong(files: string[], hooks: HookFinder, context: RunnerContext): Promise<Sharing> {
  const { project, signsOf } = context;
  const shared = new Set<string>();
  /** By helper or plugin, of those that act on all. */
  const importers = new Map<string, string[]>();
  for (const file of files) {
    const { reach, registers, callsGlobals } = await signsOf(file);
    const helpers = await helpersOf(file, hooks, project.root);
    const signs = await Promise.all([...helpers, file].map(signsOf));
    const addsHooks = signs.some((one) => one.reach.hookAdders.some((name) => reach.calledFirst.includes(name)));
    if (reach.isCertain || addsHooks || !(registers || callsGlobals)) shared.add(file);
    const plugins = signs.flatMap(({ specifiers }) => specifiers.filter(isPlugin));
    for (const source of new Set([...helpers.filter((_, index) => signs[index]!.reach.isCertain), ...plugins])) {
      if (!importers.has(source)) importers.set(source, []);
      importers.get(source)!.push(file);
    }
  }
  // A helper runs once, for the first file that imports it. If every file does, each has its root hooks already.
  const isCommon = (users: string[]): boolean => users.length === files.length;
  for (const users of importers.values()) if (!isCommon(users)) shared.add(users[0]!);
  return { shared, hasCommonHooks: [...importers.values()].some(isCommon) };
}

/** What a file imports by a relative path, itself or through others that lie among the tests. */
async function helpersOf(file: string, hooks: HookFinder, root: string): Promise<string[]> {
  const helpers = new Set(await hooks.helpersOf(file));
  for (const helper of helpers) {
    if (mayBeTestFile(root, helper)) for (const inner of await hooks.helpersOf(helper)) helpers.add(inner);
  }
  return [...helpers];
}

/** A package such as mocha-sinon most likely adds root hooks. */
function isPlugin(specifier: string): boolean {
  return specifier.includes("mocha") && !/^(\.|mocha(\/|$))/.test(specifier);
}
