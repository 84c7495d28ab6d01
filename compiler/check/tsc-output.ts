// Reads what `tsc --pretty false --explainFiles` prints: its errors, and its account of which file imports which.
import { resolve } from "node:path";
import type { Diagnostic } from "../diagnostic.ts";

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
  /** The file through which each was first brought in. */
  importedBy: Map<string, string>;
}

const errorLine = /^(?:(\S.*)\((\d+),(\d+)\): )?error TS(\d+): (.*)$/;
const importReason = / from file '(.*?)'(?: with packageId '| to import '|$)/;

/** A line at the margin, which is an error or a file's name, and the indented lines under it. */
interface Paragraph {
  head: string;
  details: string[];
}

export function readTscOutput(output: string, cwd: string, tsconfig: string): TscReport {
  const report: TscReport = { errors: [], failures: [], imports: new Map(), importedBy: new Map() };
  for (const paragraph of paragraphsOf(output)) {
    const error = readError(paragraph, cwd);
    if (!error) noteFile(report, paragraph, cwd);
    else if (error.file !== undefined && error.file !== tsconfig) report.errors.push(error);
    else report.failures.push({ code: error.code, message: error.message });
  }
  return report;
}

function paragraphsOf(output: string): Paragraph[] {
  const paragraphs: Paragraph[] = [];
  for (const line of output.split(/\r?\n/)) {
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

function noteFile({ imports, importedBy }: TscReport, { head, details }: Paragraph, cwd: string): void {
  const isStandardLibrary = /(^|\/)lib\/lib(\.[\w.]+)?\.d\.ts$/.test(head) && head.includes("typescript");
  if (isStandardLibrary) return;
  const file = resolve(cwd, head);
  if (!imports.has(file)) imports.set(file, []);
  for (const reason of details) {
    const name = importReason.exec(reason)?.[1];
    if (name === undefined) continue;
    const importer = resolve(cwd, name);
    if (!imports.has(importer)) imports.set(importer, []);
    imports.get(importer)!.push(file);
    if (!importedBy.has(file)) importedBy.set(file, importer);
  }
}

export function reachOf(report: TscReport, roots: string[]): Set<string> {
  const reached = new Set(roots);
  for (const file of reached) for (const imported of report.imports.get(file) ?? []) reached.add(imported);
  return reached;
}

/** TypeScript reports nothing else while a program has one of these. */
export function isSyntaxError({ code }: TscError): boolean {
  return (
    code < 2000 ||
    [2427, 2457, 2657, 2754, 2809, 2819].includes(code) ||
    (code >= 8000 && code < 9000) ||
    (code >= 17_000 && code < 18_020)
  );
}
