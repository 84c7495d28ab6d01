import remapping from "@jridgewell/remapping";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import type MagicString from "magic-string";
import { positionAt } from "../diagnostic.ts";

/** JavaScript, and the maps that lead back to its source: the last step's first. */
export interface Emitted {
  code: string;
  maps: { mappings: string; names?: string[] }[];
}

export function afterStep({ maps }: Emitted, code: string, map: Emitted["maps"][number] | null | undefined): Emitted {
  return { code, maps: map ? [map, ...maps] : maps };
}

export function afterEdits(emitted: Emitted, edits: MagicString): Emitted {
  return edits.hasChanged() ? afterStep(emitted, edits.toString(), edits.generateMap({ hires: "boundary" })) : emitted;
}

/** One map for all the steps, or nothing if the code is still its source. */
export function mappingsOf({ maps }: Emitted): string | undefined {
  if (maps.length <= 1) return maps[0]?.mappings;
  const chain = maps.map(({ mappings, names = [] }) => ({ version: 3 as const, mappings, names, sources: ["source"] }));
  return remapping(chain, () => null, { excludeContent: true }).mappings as string;
}

export function traceMapOf(mappings: string): TraceMap {
  return new TraceMap({ version: 3, names: [], sources: [""], mappings });
}

/** The line and column in the source, from 1, of an offset in the code. */
export function positionInSource(emitted: Emitted, offset: number): { line: number; column: number } {
  const inCode = positionAt(emitted.code, offset);
  const mappings = mappingsOf(emitted);
  if (mappings === undefined) return inCode;
  const map = traceMapOf(mappings);
  const { line, column } = originalPositionFor(map, { line: inCode.line, column: inCode.column - 1 });
  return { line: line ?? 1, column: (column ?? 0) + 1 };
}
