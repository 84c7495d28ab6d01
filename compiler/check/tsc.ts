// Runs a TypeScript compiler's command line, and reads its errors and its account of which file imports which.
import { mkdtempSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Diagnostic } from "../diagnostic.ts";
import { ownPackageDir, requireOwn } from "../installation.ts";
import { runTool, scriptCommand } from "../tools.ts";
import { writeTsConfig } from "./settings.ts";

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

/**
 * TypeScript 7's executable, unless this platform has none. We depend on it directly, because the package around it
 * would replace the `tsc` command of a project that installs us.
 */
export function nativeCommand(): string[] | undefined {
  try {
    const manifest = requireOwn.resolve(`@typescript/typescript-${process.platform}-${process.arch}/package.json`);
    return [join(dirname(manifest), "lib", process.platform === "win32" ? "tsc.exe" : "tsc")];
  } catch {
    return undefined;
  }
}

export function classicCommand(typescriptDir: string = ownPackageDir("typescript")): string[] {
  return scriptCommand(join(typescriptDir, "lib", "tsc.js"));
}

export async function runTsc(
  command: string[],
  options: object,
  roots: string[],
  cwd: string,
  tempDir: string,
): Promise<TscReport> {
  const tsconfig = writeTsConfig(mkdtempSync(join(tempDir, "check-")), options, roots);
  // The checker is short-lived, so collecting its garbage only costs time.
  const { code, stdout, stderr } = await runTool(
    [...command, "-p", tsconfig, "--pretty", "false", "--explainFiles"],
    cwd,
    { GOGC: "800" },
  );
  rmSync(dirname(tsconfig), { recursive: true, force: true });
  const report: TscReport = { errors: [], failures: [], imports: new Map(), importedBy: new Map() };
  const importsOf = (file: string): string[] => report.imports.get(file) ?? report.imports.set(file, []).get(file)!;
  let error: TscError | undefined;
  let listed: string | undefined;
  for (const line of stdout.split(/\r?\n/)) {
    const match = /^(?:(\S.*)\((\d+),(\d+)\): )?error TS(\d+): (.*)$/.exec(line);
    if (match) {
      const [, name, row, column, number, message] = match;
      const file = name === undefined ? undefined : resolve(cwd, name);
      error = { code: Number(number), message: `error TS${number}: ${message}` };
      if (file === undefined || file === tsconfig) report.failures.push(error);
      else report.errors.push(Object.assign(error, { file, line: Number(row), column: Number(column) }));
    } else if (/^\S/.test(line)) {
      error = undefined;
      listed =
        /(^|\/)lib\/lib(\.[\w.]+)?\.d\.ts$/.test(line) && line.includes("typescript") ? undefined : resolve(cwd, line);
      if (listed !== undefined) importsOf(listed);
    } else if (error && line !== "") {
      error.message += `\n${line}`;
    } else if (listed !== undefined) {
      const from = / from file '(.*?)'(?: with packageId '| to import '|$)/.exec(line)?.[1];
      if (from === undefined) continue;
      importsOf(resolve(cwd, from)).push(listed);
      if (!report.importedBy.has(listed)) report.importedBy.set(listed, resolve(cwd, from));
    }
  }
  if (code !== 0 && report.errors.length + report.failures.length === 0) {
    report.failures.push({
      code: 0,
      message: `the type checker failed: ${stderr.trim().split("\n")[0] || `exit code ${code}`}; --no-check skips it`,
    });
  }
  return report;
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
