// From a place in the code that runs to the place in its source. A source map is decoded only when first needed.
import { LEAST_UPPER_BOUND, originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import type { ModuleImage } from "../protocol/image.ts";

export interface Place {
  module: ModuleImage;
  line: number;
  column: number;
}

interface Script {
  module: ModuleImage;
  /** The length of the wrapper that stands before the module's first line. */
  headLength: number;
  map?: TraceMap;
}

const scripts = new Map<string, Script>();

export function registerScript(filename: string, module: ModuleImage, headLength: number): void {
  if (scripts.get(filename)?.module !== module) scripts.set(filename, { module, headLength });
}

export function forgetScript(filename: string): void {
  scripts.delete(filename);
}

/** The module that has run under this file name, if it is one of ours. */
export function moduleOfScript(filename: string): ModuleImage | undefined {
  return scripts.get(filename)?.module;
}

export function placeOf(site: NodeJS.CallSite): Place | undefined {
  const script = scripts.get(site.getFileName() ?? "");
  if (!script) return undefined;
  const { module } = script;
  const line = site.getLineNumber() ?? 1;
  const indent = line === 1 ? script.headLength + (module.indent ?? 0) : 0;
  const column = Math.max(0, (site.getColumnNumber() ?? 1) - 1 - indent);
  if (module.mappings === undefined) return { module, line, column: column + 1 };
  script.map ??= new TraceMap({ version: 3, names: [], sources: [""], mappings: module.mappings });
  let found = originalPositionFor(script.map, { line, column });
  if (found.line === null) found = originalPositionFor(script.map, { line, column, bias: LEAST_UPPER_BOUND });
  return { module, line: found.line ?? 1, column: (found.column ?? 0) + 1 };
}
