import { LEAST_UPPER_BOUND, originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import type { FileCoverageData, Range } from "istanbul-lib-coverage";
import { coverageVariable } from "../../runtime/protocol/image.ts";
import { requireOwn } from "../installation.ts";
import { afterStep, type Emitted, mappingsOf } from "./emitted.ts";

/** Adds Istanbul's counters. The coverage that comes with them is empty, and has the source's positions. */
export function instrument(
  input: Emitted,
  path: string,
  isModule: boolean,
): { emitted: Emitted; coverage: FileCoverageData } {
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
  const { statementMap, fnMap, branchMap, s, f, b } = instrumenter.lastFileCoverage();
  const coverage: FileCoverageData = { path, statementMap: {}, fnMap: {}, branchMap: {}, s: {}, f: {}, b: {} };
  const inSource = rangeMapper(mappingsOf(input));
  for (const [id, range] of Object.entries(statementMap)) {
    const mapped = inSource(range);
    if (mapped) [coverage.statementMap[id], coverage.s[id]] = [mapped, s[id]!];
  }
  for (const [id, entry] of Object.entries(fnMap)) {
    const [decl, loc] = [inSource(entry.decl), inSource(entry.loc)];
    if (decl && loc)
      [coverage.fnMap[id], coverage.f[id]] = [{ name: entry.name, decl, loc, line: loc.start.line }, f[id]!];
  }
  for (const [id, entry] of Object.entries(branchMap)) {
    const loc = inSource(entry.loc);
    const locations = entry.locations.map((range) => inSource(range) ?? loc!);
    if (loc)
      [coverage.branchMap[id], coverage.b[id]] = [{ type: entry.type, loc, locations, line: loc.start.line }, b[id]!];
  }
  return { emitted: afterStep(input, code, instrumenter.lastSourceMap()), coverage };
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
