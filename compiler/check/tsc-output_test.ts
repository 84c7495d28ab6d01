import assert from "node:assert/strict";
import { resolve } from "node:path";
import fc from "fast-check";
import { reachOf, readTscOutput, type TscReport } from "./tsc-output.ts";

const at = (name: string): string => resolve("/p", name);

function read(lines: string[], ending = "\n"): TscReport {
  return readTscOutput(lines.join(ending), at("."), at("../tmp/tsconfig.json"));
}

export function TestErrorsAreToldFromFailures(): void {
  const { errors, failures } = read([
    "a (1).ts(2,3): error TS2322: Bad.",
    "  Because.",
    "../tmp/tsconfig.json(1,1): error TS5023: Unknown option.",
    "error TS6053: Not found.",
  ]);
  assert.deepEqual(errors, [
    { code: 2322, file: at("a (1).ts"), line: 2, column: 3, message: "error TS2322: Bad.\n  Because." },
  ]);
  assert.deepEqual(failures, [
    { code: 5023, message: "error TS5023: Unknown option." },
    { code: 6053, message: "error TS6053: Not found." },
  ]);
}

export function TestReachFollowsEveryKindOfReason(): void {
  const report = read([
    "node_modules/typescript/lib/lib.es5.d.ts",
    "   Library referenced via 'es5' from file 'a.ts'",
    "b.d.ts",
    `   Imported via "b" from file 'a.ts' with packageId 'b@1'`,
    "jsx.d.ts",
    `   Imported via "jsx" from file 'b.d.ts' to import 'jsx' and 'jsxs' factory functions`,
    "alone.ts",
    "   Part of 'files' list in tsconfig.json",
  ]);
  assert.deepEqual([...reachOf(report, [at("a.ts")])], [at("a.ts"), at("b.d.ts"), at("jsx.d.ts")]);
  assert.deepEqual(report.imports.get(at("alone.ts")), []);
}

export function TestAnyImportGraphIsReadBack(): void {
  const name = fc.stringMatching(/^[a-c][a-c '()]{0,3}\.ts$/);
  const graph = fc.dictionary(name, fc.uniqueArray(name));
  const property = fc.property(graph, fc.constantFrom("\n", "\r\n"), (importersByFile, ending) => {
    const entries = Object.entries(importersByFile);
    const lines = entries.flatMap(([file, importers]) => [
      file,
      ...importers.map((from) => `  Imported via "x" from file '${from}'`),
    ]);
    const { imports } = read(lines, ending);
    for (const [file, importers] of entries) {
      const found = [...imports].filter(([, imported]) => imported.includes(at(file))).map(([importer]) => importer);
      assert.deepEqual(found.sort(), importers.map(at).sort());
    }
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
}
