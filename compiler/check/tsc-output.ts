// Reads what `tsc --explainFiles --traceResolution` prints: its errors, and its list of which file imports which.
import { resolve } from "node:path";
import type { Diagnostic } from "../diagnostic.ts";
import { type Lookups, readTrace } from "./lookups.ts";

export interface TscError extends Diagnostic {
  code: number;
}

export interface TscReport {
  /** Errors in source files. */
  errors: TscError[];
  /** Errors in the options, or of the compiler itself. Any of these means that nothing was checked. */
  failures: TscError[];
  /** Each file of the program, but for the standard libraries, with the files that it brings in. */
  imports: Map<string, string[]>;
  /** Those that it was given. A standard library among them is not in `imports`. */
  roots: string[];
  lookups: Lookups;
  /** Whether TypeScript stopped at these errors, as it does at a syntax error, and looked for no others. */
  hidesErrors: boolean;
}

const errorLine = /^(?:(\S.*)\((\d+),(\d+)\): )?error TS(\d+): (.*)$/;
const importReason = / from file '(.*?)'(?: with packageId '| to import '|$)/;

/** A line at the margin, which is an error or a file's name, and the indented lines under it. */
interface Paragraph {
  head: string;
  details: string[];
}

export function readTscOutput(output: string, cwd: string, tsconfig: string): TscReport {
  const { lookups, rest } = readTrace(output.split(/\r?\n/));
  const report: TscReport = { errors: [], failures: [], imports: new Map(), roots: [], lookups, hidesErrors: false };
  for (const paragraph of paragraphsOf(rest)) {
    const error = readError(paragraph, cwd);
    if (!error) noteFile(report, paragraph, cwd);
    else if (error.file !== undefined && error.file !== tsconfig) report.errors.push(error);
    else report.failures.push({ code: error.code, message: error.message });
  }
  return report;
}

function paragraphsOf(lines: string[]): Paragraph[] {
  const paragraphs: Paragraph[] = [];
  for (const line of lines) {
    if (/^\S/.test(line)) paragraphs.push({ head: line, details: [] });
    else if (line !== "") paragraphs.at(-1)?.details.push(line);
  }
  return paragraphs;
}

function readError({ head, details }: Paragraph, cwd: string): TscError | undefined {
  const match = errorLine.exec(head);
  if (!match) return undefined;
  const [, name, line, column, code, summary] = match;
  const error = { code: Number(code), message: [`error TS${code}: ${summary}`, ...details].join("\n") };
  if (name === undefined) return error;
  return { ...error, file: resolve(cwd, name), line: Number(line), column: Number(column) };
}

function noteFile({ imports }: TscReport, { head, details }: Paragraph, cwd: string): void {
  const isStandardLibrary = /(^|\/)lib\/lib(\.[\w.]+)?\.d\.ts$/.test(head) && head.includes("typescript");
  // A file always comes with a reason, and a stray line of the trace with none.
  if (isStandardLibrary || details.length === 0) return;
  const file = resolve(cwd, head);
  if (!imports.has(file)) imports.set(file, []);
  for (const reason of details) {
    const name = importReason.exec(reason)?.[1];
    if (name === undefined) continue;
    const importer = resolve(cwd, name);
    if (!imports.has(importer)) imports.set(importer, []);
    imports.get(importer)!.push(file);
  }
}

export function reachOf(report: Pick<TscReport, "imports">, roots: string[]): Set<string> {
  const reached = new Set(roots);
  for (const file of reached) for (const imported of report.imports.get(file) ?? []) reached.add(imported);
  return reached;
}
