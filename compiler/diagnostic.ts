import type { Fault } from "../runtime/protocol/image.ts";
import { countWhile } from "./util/bisect.ts";
import { lazy } from "./util/memoize.ts";

export interface Diagnostic {
  message: string;
  /** An absolute path or a URL. */
  file?: string;
  line?: number;
  column?: number;
  /** Set for a syntax error, and for a module that an `import` or a `require` cannot find. */
  fault?: Fault;
}

/** A fault in the user's project, with all that they need to find it. */
export class BuildError extends Error {
  readonly diagnostics: Diagnostic[];

  constructor(...diagnostics: Diagnostic[]) {
    super(diagnostics[0]?.message);
    this.diagnostics = diagnostics;
  }
}

/** A generated file can have more errors than a call can have arguments. */
const mostErrors = 10_000;

export function failOn(errors: Diagnostic[]): void {
  if (errors.length > 0) throw new BuildError(...errors.slice(0, mostErrors));
}

export function diagnosticsOf(error: unknown): Diagnostic[] {
  if (error instanceof BuildError) return error.diagnostics;
  throw error;
}

export function positionAt(text: string, offset: number): { line: number; column: number } {
  let line = 1;
  let lineStart = 0;
  for (let end = text.indexOf("\n"); end >= 0 && end < offset; end = text.indexOf("\n", end + 1)) {
    line++;
    lineStart = end + 1;
  }
  return { line, column: Math.max(0, offset) - lineStart + 1 };
}

export function lineEndsOf(code: string): number[] {
  const ends: number[] = [];
  for (let end = code.indexOf("\n"); end >= 0; end = code.indexOf("\n", end + 1)) ends.push(end);
  return ends;
}

/** For many offsets in one text, where `positionAt` would read it again for each. */
export function lineFinder(text: string): (offset: number) => number {
  const lineEnds = lazy(() => lineEndsOf(text));
  return (offset) => countWhile(lineEnds(), (end) => end < offset) + 1;
}
