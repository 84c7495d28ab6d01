// Runs a TypeScript compiler's command line.
import { mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { removeFolder } from "../../runtime/host/folders.ts";
import { builtPath, ownPackageDir, requireOwn } from "../installation.ts";
import { isUnderPnp } from "../resolve/yarn/pnp.ts";
import { runTool, scriptCommand } from "../tools.ts";
import { writeTsConfig } from "./settings.ts";
import { readTscOutput, type TscReport } from "./tsc-output.ts";

export interface Program {
  options: object;
  roots: string[];
  /** The roots that represent their package, of which TypeScript is to pick the files for its version. */
  versioned: string[];
  replacedLibs: Record<string, string>;
}

/** A sure type error. If it goes unreported, then so has every other. */
const canaryText = "export type Canary = Pick<{}, 0>;";

/**
 * TypeScript 7's executable, unless this platform has none. We depend on it directly, because the package around it
 * would replace the `tsc` command of a project that installs us.
 */
export function nativeCommand(): string[] | undefined {
  // It cannot read Yarn's archives.
  if (isUnderPnp) return undefined;
  try {
    const manifest = requireOwn.resolve(`@typescript/typescript-${process.platform}-${process.arch}/package.json`);
    return [join(dirname(manifest), "lib", process.platform === "win32" ? "tsc.exe" : "tsc")];
  } catch {
    return undefined;
  }
}

export function classicCommand(typescriptDir: string = ownPackageDir("typescript")): string[] {
  if (isUnderPnp) return [...scriptCommand(builtPath("pnp-tsc.cjs")), typescriptDir];
  return scriptCommand(join(typescriptDir, "lib", "tsc.js"));
}

export async function runTsc(
  command: string[],
  { options, roots, versioned, replacedLibs }: Program,
  cwd: string,
  tempDir: string,
): Promise<TscReport> {
  const folder = mkdtempSync(join(tempDir, "check-"));
  const canary = join(folder, "canary.ts");
  writeFileSync(canary, canaryText);
  linkLibs(folder, replacedLibs);
  const standIns = new Map(versioned.map((root, index) => [root, writeReference(folder, index, dirname(root))]));
  const files = roots.map((root) => standIns.get(root) ?? root);
  const tsconfig = writeTsConfig(folder, options, [...files, canary]);
  // The checker is short-lived, so collecting its garbage only costs time.
  const { code, stdout, stderr } = await runTool(
    [...command, "-p", tsconfig, "--pretty", "false", "--explainFiles", "--traceResolution"],
    cwd,
    { env: { GOGC: "800" }, stdoutFile: join(folder, "output.txt") },
  );
  removeFolder(folder);
  const report = readTscOutput(stdout, cwd, tsconfig);
  for (const [root, standIn] of standIns) {
    report.imports.set(root, [...(report.imports.get(root) ?? []), ...(report.imports.get(standIn) ?? [])]);
    report.imports.delete(standIn);
  }
  // The canary is listed after all the roots, so without it the output was cut short.
  const hasFinished = report.imports.delete(canary) && code !== null;
  if (!hasFinished && report.failures.length === 0) {
    const cause = stderr.trim().split("\n")[0] || `exit code ${code}`;
    report.failures.push({ code: 0, message: `the type checker failed: ${cause}; --no-check skips it` });
  }
  const errors = report.errors.filter(({ file }) => file !== canary);
  const hasJudgedTypes = errors.length < report.errors.length;
  return { ...report, roots, errors, hidesErrors: errors.length > 0 && !hasJudgedTypes };
}

/** TypeScript looks for them from the folder of the tsconfig. */
function linkLibs(folder: string, libs: Record<string, string>): void {
  const scope = join(folder, "node_modules", "@typescript");
  for (const [name, target] of Object.entries(libs)) {
    mkdirSync(scope, { recursive: true });
    symlinkSync(target, join(scope, name), "junction");
  }
}

function writeReference(folder: string, index: number, packageDir: string): string {
  const path = join(folder, `types-${index}.d.ts`);
  writeFileSync(path, `/// <reference types="${packageDir}" />`);
  return path;
}
