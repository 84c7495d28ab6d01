// Which of a package's test files are ours to run.
import { realpathSync } from "node:fs";
import { basename } from "node:path";
import type { Diagnostic } from "./diagnostic.ts";
import { foreignSign, hasOurTests, mayBeForeign } from "./link/foreign.ts";
import type { Graph } from "./link/graph.ts";
import type { TestEntry } from "./link/package.ts";
import type { Package } from "./project/discover.ts";

export interface TestFiles {
  entries: TestEntry[];
  /** About the files that were left out. */
  notices: Diagnostic[];
  /** About the files that are ours only in part. */
  warnings: Diagnostic[];
}

export async function chooseTestFiles(pkg: Package, graph: Graph): Promise<TestFiles> {
  const { files } = pkg.project;
  const chosen: TestFiles = { entries: [], notices: [], warnings: [] };
  for (const path of pkg.testFiles) {
    const isLink = files.entry(pkg.dir, basename(path))?.isSymbolicLink();
    const file = isLink ? realpathSync(path) : path;
    const isSelected = pkg.selectedFiles?.has(path) ?? true;
    const facts = mayBeForeign(files.text(file) ?? "") ? await graph.scan({ file }) : undefined;
    const sign = facts && foreignSign(facts);
    if (sign && !hasOurTests(facts)) {
      if (isSelected) chosen.notices.push({ file, message: `left out: ${sign}, and exports no TestXxx function` });
      continue;
    }
    if (sign && facts.features?.registersTests) {
      const message = `${sign}, whose tests tsgo does not judge: only the TestXxx functions count`;
      chosen.warnings.push({ file, message });
    }
    const isRepeated = chosen.entries.some((entry) => entry.file === file);
    if (!isRepeated) chosen.entries.push({ file, isSelected });
  }
  return chosen;
}
