// Warnings about what looks like a test, and does not run or does not count.
import type { Diagnostic } from "../diagnostic.ts";
import type { Graph } from "../graph/graph.ts";
import type { Module, Modules } from "../graph/module.ts";
import type { Package } from "../project/discover.ts";
import { declarationsOf } from "./exports.ts";
import { namesTakenBy, namesTakenByTests } from "./importers.ts";
import { unjudgedSign } from "./unjudged.ts";

interface Context {
  package: Package;
  graph: Graph;
  modules: Modules;
}

export async function ignoredIn(testFile: Module, context: Context): Promise<Diagnostic[]> {
  const { modules } = context;
  const { file } = testFile.ref;
  const sign = unjudgedSign(modules, testFile);
  const unjudged = sign
    ? [{ message: `${sign}, whose tests tsgo does not judge: only the TestXxx functions count` }]
    : [];
  const examples = declarationsOf(modules, testFile).flatMap(({ name, line, whyNotRun }) =>
    whyNotRun ? [{ line, message: `${name} is not run: ${whyNotRun}` }] : [],
  );
  const nearMisses = await nearMissesOf(testFile, context);
  return [...unjudged, ...nearMisses, ...examples].map((warning) => ({ file, ...warning }));
}

/** Leaves out the helpers that other files import. */
async function nearMissesOf({ ref, object }: Module, { package: pkg, graph, modules }: Context): Promise<Diagnostic[]> {
  let { nearMisses } = object.facts;
  const hasExports = (): boolean => nearMisses.some(({ exportedAs }) => exportedAs !== undefined);
  const spare = (names: string[]): void => {
    const taken = new Set(names);
    nearMisses = nearMisses.filter(({ exportedAs }) => !exportedAs || !(taken.has(exportedAs) || taken.has("*")));
  };
  if (hasExports()) spare([...modules.values()].flatMap((module) => namesTakenBy(module, ref.file)));
  if (hasExports()) spare(await namesTakenByTests(ref.file, pkg, graph));
  return nearMisses.map(({ line, message }) => ({ line, message }));
}
