import { LEAST_UPPER_BOUND, originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import type { FileCoverageData, Range } from "istanbul-lib-coverage";
import { coverageVariable, type FileCounts } from "../../runtime/protocol/image.ts";
import { requireOwn } from "../installation.ts";
import { afterStep, type Emitted, mappingsOf } from "./emitted.ts";
import { makeCountersHarmless } from "./harmless-counters.ts";
import type { Source } from "./source.ts";

type Coverage = FileCoverageData & FileCounts;

/** Adds Istanbul's counters. The coverage that comes with them is empty, and has the source's positions. */
export function instrument(
  input: Emitted,
  path: string,
  isModule: boolean,
  source: Pick<Source, "text" | "hints">,
): { emitted: Emitted; coverage: Coverage } {
  const { createInstrumenter } = requireOwn("istanbul-lib-instrument") as typeof import("istanbul-lib-instrument");
  const options = {
    coverageVariable,
    coverageGlobalScope: "globalThis",
    coverageGlobalScopeFunc: false,
    autoWrap: true,
    compact: false,
  };
  const instrumenter = createInstrumenter({
    ...options,
    esModules: isModule,
    produceSourceMap: true,
    preserveComments: true,
  });
  const code = instrumenter.instrumentSync(input.code, path);
  const coverage = inSourcePositions(instrumenter.lastFileCoverage(), path, mappingsOf(input));
  const emitted = makeCountersHarmless(afterStep(input, code, instrumenter.lastSourceMap()), isModule);
  return { emitted, coverage: withoutIgnored(coverage, source) };
}

function withoutIgnored(coverage: Coverage, { text, hints }: Pick<Source, "text" | "hints">): Coverage {
  if (!hints || hints.spans.length + hints.arms.length === 0) return coverage;
  const lineStarts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)];
  const offsetOf = ({ start }: Range): number => lineStarts[start.line - 1]! + start.column;
  const isIgnored = (range: Range): boolean =>
    hints.spans.some(({ start, end }) => start <= offsetOf(range) && offsetOf(range) < end);
  const drop = (id: string, ...tables: Record<string, unknown>[]): void => tables.forEach((table) => delete table[id]);
  const { statementMap, fnMap, branchMap } = coverage;
  for (const [id, range] of Object.entries(statementMap)) if (isIgnored(range)) drop(id, statementMap, coverage.s);
  for (const [id, { decl }] of Object.entries(fnMap)) if (isIgnored(decl)) drop(id, fnMap, coverage.f);
  for (const [id, branch] of Object.entries(branchMap)) {
    const { loc, locations, type } = branch;
    // Istanbul has already left an arm out if the comment has survived compiling.
    const hinted =
      type === "if" && locations.length === 2 ? hints.arms.find(({ start }) => start === offsetOf(loc)) : undefined;
    const kept = [...locations.keys()].filter((arm) => arm !== hinted?.arm && !isIgnored(locations[arm]!));
    if (isIgnored(loc) || kept.length === 0) {
      drop(id, branchMap, coverage.b);
    } else if (kept.length < locations.length) {
      branch.locations = kept.map((arm) => locations[arm]!);
      coverage.b[id] = kept.map(() => 0);
      (coverage.arms ??= {})[id] = kept;
    }
  }
  return coverage;
}

function inSourcePositions(counters: FileCoverageData, path: string, mappings: string | undefined): FileCoverageData {
  const coverage: FileCoverageData = { path, statementMap: {}, fnMap: {}, branchMap: {}, s: {}, f: {}, b: {} };
  const inSource = rangeMapper(mappings);
  for (const [id, range] of Object.entries(counters.statementMap)) {
    const loc = inSource(range);
    if (!loc) continue;
    coverage.statementMap[id] = loc;
    coverage.s[id] = counters.s[id]!;
  }
  for (const [id, entry] of Object.entries(counters.fnMap)) {
    const decl = inSource(entry.decl);
    const loc = inSource(entry.loc);
    if (!decl || !loc) continue;
    coverage.fnMap[id] = { name: entry.name, decl, loc, line: loc.start.line };
    coverage.f[id] = counters.f[id]!;
  }
  for (const [id, entry] of Object.entries(counters.branchMap)) {
    const loc = inSource(entry.loc);
    if (!loc) continue;
    const locations = entry.locations.map((range) => inSource(range) ?? loc);
    coverage.branchMap[id] = { type: entry.type, loc, locations, line: loc.start.line };
    coverage.b[id] = counters.b[id]!;
  }
  return coverage;
}

/** Gives nothing for code that a compiler has added. */
function rangeMapper(mappings: string | undefined): (range: Range) => Range | undefined {
  if (mappings === undefined)
    return ({ start, end }) => (start.line === undefined ? undefined : { start: { ...start }, end: { ...end } });
  const map = new TraceMap({ version: 3, names: [], sources: [""], mappings });
  const find = ({ line, column }: Range["start"]): Range["start"] | undefined => {
    if (line === undefined) return undefined;
    const found = [undefined, LEAST_UPPER_BOUND as typeof LEAST_UPPER_BOUND]
      .map((bias) => originalPositionFor(map, { line, column, bias }))
      .find((position) => position.line !== null);
    return found && { line: found.line!, column: found.column! };
  };
  return (range) => {
    const start = find(range.start);
    return start && { start, end: find(range.end) ?? start };
  };
}
