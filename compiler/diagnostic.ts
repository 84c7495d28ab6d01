export interface Diagnostic {
  message: string;
  /** An absolute path or a URL. */
  file?: string;
  line?: number;
  column?: number;
}

/** A fault in the user's project, with all that they need to find it. */
export class BuildError extends Error {
  readonly diagnostics: Diagnostic[];

  constructor(...diagnostics: Diagnostic[]) {
    super(diagnostics[0]?.message);
    this.diagnostics = diagnostics;
  }
}

export function diagnosticsOf(error: unknown): Diagnostic[] {
  if (error instanceof BuildError) return error.diagnostics;
  throw error;
}

export function positionAt(text: string, offset: number): { line: number; column: number } {
  const lines = text.slice(0, Math.max(0, offset)).split(/\r\n|[\n\r\u2028\u2029]/);
  return { line: lines.length, column: lines.at(-1)!.length + 1 };
}
