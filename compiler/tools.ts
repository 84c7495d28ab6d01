import { spawn } from "node:child_process";
import { accessSync, closeSync, constants, openSync } from "node:fs";
import { delimiter, join } from "node:path";
import { kindAt, readBytes } from "./disk/files.ts";

export function findOnPath(name: string, moreFolders: string[] = []): string | undefined {
  const names = process.platform === "win32" ? [`${name}.exe`, name] : [name];
  const folders = [...(process.env.PATH ?? "").split(delimiter).filter(Boolean), ...moreFolders];
  return folders.flatMap((folder) => names.map((file) => join(folder, file))).find(isExecutable);
}

export function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return kindAt(path) === "file";
  } catch {
    return false;
  }
}

export function findDeno(): string | undefined {
  return process.versions.deno ? process.execPath : findOnPath("deno");
}

/** The command that runs a CommonJS script on the runtime that is running us. */
export function scriptCommand(script: string): string[] {
  return [
    process.execPath,
    ...(process.versions.deno ? ["run", "-A", "--no-config", "--quiet", "--unstable-detect-cjs"] : []),
    script,
  ];
}

export interface ToolResult {
  code: number | null;
  stdout: string;
  stderr: string;
}

const running = new Set<ReturnType<typeof spawn>>();
process.on("exit", () => running.forEach((child) => child.kill("SIGKILL")));

interface ToolOptions {
  env?: Record<string, string>;
  /** For much output. A pipe would hold the tool up whenever we are too busy to read it. */
  stdoutFile?: string;
}

/** Runs a compiler or Deno, and gathers what it prints. */
export function runTool([program, ...args]: string[], cwd: string, options: ToolOptions = {}): Promise<ToolResult> {
  // Deno's descriptors are not always the system's.
  const file = process.versions.deno ? undefined : options.stdoutFile;
  const descriptor = file === undefined ? undefined : openSync(file, "w");
  const child = spawn(program!, args, {
    cwd,
    env: { ...process.env, NO_COLOR: "1", ...options.env },
    stdio: ["ignore", descriptor ?? "pipe", "pipe"],
  });
  if (descriptor !== undefined) closeSync(descriptor);
  const result = { stdout: "", stderr: "" };
  running.add(child);
  for (const name of ["stdout", "stderr"] as const)
    child[name]?.setEncoding("utf8").on("data", (text: string) => {
      result[name] += text;
    });
  return new Promise((resolve) => {
    child.on("error", (error) => resolve({ code: null, stdout: "", stderr: error.message }));
    child.on("close", (code) => {
      running.delete(child);
      if (file !== undefined) result.stdout = readBytes(file)?.toString() ?? "";
      resolve({ code, ...result });
    });
  });
}
