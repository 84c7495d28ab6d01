// Which of a package's test files are ours to run.
import { basename } from "node:path";
import { kindOfName } from "../../runtime/protocol/naming.ts";
import type { ObjectFacts } from "../compile/object.ts";
import type { Diagnostic } from "../diagnostic.ts";
import { realPathOf } from "../disk/files.ts";
import type { Graph } from "../graph/graph.ts";
import { isImportedByTests } from "../link/importers.ts";
import type { OwnTestFile } from "../link/package.ts";
import { foreignSign } from "../link/unjudged.ts";
import type { Package } from "../project/discover.ts";
import type { Export } from "../scan/declarations.ts";
import { focusIn } from "../scan/focus.ts";
import { mayBeForeign } from "../scan/foreign.ts";

export interface TestFiles {
  entries: OwnTestFile[];
  /** About the files that were left out. */
  notices: Diagnostic[];
}

export async function chooseTestFiles(pkg: Package, graph: Graph): Promise<TestFiles> {
  const { files } = pkg.project;
  const chosen: TestFiles = { entries: [], notices: [] };
  for (const path of pkg.testFiles) {
    const isLink = files.entry(pkg.dir, basename(path))?.isSymbolicLink();
    const file = isLink ? realPathOf(path) : path;
    const isSelected = pkg.selectedFiles?.has(path) ?? true;
    const facts = mayBeForeign(files.text(file) ?? "") ? await graph.scan({ file }) : undefined;
    const sign = facts && foreignSign(facts);
    if (sign && !hasOurTests(facts)) {
      if (isSelected) chosen.notices.push({ file, message: `left out: ${sign}, and exports no TestXxx function` });
      continue;
    }
    const isRepeated = chosen.entries.some((entry) => entry.file === file);
    if (!isRepeated) chosen.entries.push({ file, isSelected, focus: await focusIn(pkg, path, true) });
  }
  return chosen;
}

/** Notices about the files that hold tests of ours under a name that keeps them from running. */
export async function misnamedFiles(pkg: Package, graphOf: () => Graph): Promise<Diagnostic[]> {
  // Only a speed filter.
  const mayHoldTests = (file: string): boolean =>
    /\b(Test|Benchmark|Fuzz|Example)|\bDeno\b/.test(pkg.project.files.text(file) ?? "");
  const notices: Diagnostic[] = [];
  for (const file of pkg.lookalikes.filter(mayHoldTests)) {
    const facts = await graphOf().scan({ file });
    const sign = facts?.features?.usesDenoTest ? "a call of Deno.test" : facts?.exports.find(wouldRun)?.name;
    if (sign === undefined || (await isImportedByTests(file, pkg, graphOf()))) continue;
    notices.push({ file, message: `left out, though it has ${sign}: name the file *_test.ts or *.test.ts` });
  }
  return notices;
}

function wouldRun({ name, isFunction, arity = 0, output }: Export): boolean {
  const isOnlyCompiled = kindOfName(name) === "example" && !output;
  return Boolean(isFunction) && arity <= 1 && !isOnlyCompiled;
}

function hasOurTests({ exports, features }: ObjectFacts): boolean {
  return exports.length > 0 || Boolean(features?.usesDenoTest);
}
