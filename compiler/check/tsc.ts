// Runs a TypeScript compiler's command line.
import { mkdtempSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { ownPackageDir, requireOwn } from "../installation.ts";
import { runTool, scriptCommand } from "../tools.ts";
import { writeTsConfig } from "./settings.ts";
import { readTscOutput, type TscReport } from "./tsc-output.ts";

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
  const report = readTscOutput(stdout, cwd, tsconfig);
  const failedSilently = code !== 0 && report.errors.length === 0 && report.failures.length === 0;
  if (failedSilently) {
    const cause = stderr.trim().split("\n")[0] || `exit code ${code}`;
    report.failures.push({ code: 0, message: `the type checker failed: ${cause}; --no-check skips it` });
  }
  return report;
}
