// Takes out of a file's coverage what its hints leave out. The counters stay in the code, and are not read.
import type { BranchMapping, FileCoverageData, Range } from "istanbul-lib-coverage";
import type { FileCounts } from "../../../runtime/protocol/image.ts";
import type { IgnoreHints } from "./ignore-hints.ts";

export type Coverage = FileCoverageData & FileCounts;

export function withoutIgnored(coverage: Coverage, { spans, arms }: IgnoreHints, text: string): Coverage {
  const lineStarts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)];
  const offsetOf = ({ start }: Range): number => lineStarts[start.line - 1]! + start.column;
  const isIgnored = (range: Range): boolean =>
    spans.some(({ start, end }) => start <= offsetOf(range) && offsetOf(range) < end);
  const keptArms = ({ loc, locations, type }: BranchMapping): number[] => {
    if (isIgnored(loc)) return [];
    // Istanbul has already left an arm out if the comment has survived compiling.
    const isWholeIf = type === "if" && locations.length === 2;
    const hinted = isWholeIf ? arms.find(({ start }) => start === offsetOf(loc)) : undefined;
    return [...locations.keys()].filter((arm) => arm !== hinted?.arm && !isIgnored(locations[arm]!));
  };

  const { statementMap, fnMap, branchMap } = coverage;
  for (const [id, range] of Object.entries(statementMap)) if (isIgnored(range)) drop(id, statementMap, coverage.s);
  for (const [id, { decl }] of Object.entries(fnMap)) if (isIgnored(decl)) drop(id, fnMap, coverage.f);
  for (const [id, branch] of Object.entries(branchMap)) keepArms(coverage, id, keptArms(branch));
  return coverage;
}

function keepArms(coverage: Coverage, id: string, kept: number[]): void {
  const branch = coverage.branchMap[id]!;
  if (kept.length === branch.locations.length) return;
  if (kept.length === 0) return drop(id, coverage.branchMap, coverage.b);
  branch.locations = kept.map((arm) => branch.locations[arm]!);
  coverage.b[id] = kept.map(() => 0);
  coverage.arms = { ...coverage.arms, [id]: kept };
}

function drop(id: string, ...tables: Record<string, unknown>[]): void {
  for (const table of tables) delete table[id];
}
