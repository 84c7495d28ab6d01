// Mocha loads all files into one process. We give each its own, with those others that act on all.
import { mayBeTestFile } from "../../project/file-names.ts";
import { groupBy } from "../../util/group-by.ts";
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
  /** Of the helpers and plugins that act on all. */
  const imports: { source: string; importer: string }[] = [];
  for (const file of files) {
    const { reach, registers, callsGlobals } = await signsOf(file);
    const helpers = await helpersOf(file, hooks, project.root);
    const signs = await Promise.all([...helpers, file].map(signsOf));
    const addsHooks = signs.some((one) => one.reach.hookAdders.some((name) => reach.calledFirst.includes(name)));
    if (reach.isCertain || addsHooks || !(registers || callsGlobals)) shared.add(file);
    const reaching = helpers.filter((_, index) => signs[index]!.reach.isCertain);
    const plugins = signs.flatMap(({ specifiers }) => specifiers.filter(isPlugin));
    for (const source of new Set([...reaching, ...plugins])) imports.push({ source, importer: file });
  }
  // A helper runs once, for the first file that imports it. If every file does, each has its root hooks already.
  let hasCommonHooks = false;
  for (const ofSource of groupBy(imports, ({ source }) => source).values()) {
    if (ofSource.length === files.length) hasCommonHooks = true;
    else shared.add(ofSource[0]!.importer);
  }
  return { shared, hasCommonHooks };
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
