import { type ChildProcess, type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { findTool, isBatchFile } from "../runtime/host/tools.ts";
import { readBytes } from "./disk/files.ts";
import { noteUnobserved } from "./disk/observations.ts";

export function findDeno(): string | undefined {
  noteUnobserved();
  const path = process.versions.deno ? process.execPath : findTool("deno");
  return path === undefined || isBatchFile(path) ? undefined : path;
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

const running = new Set<ChildProcess>();
process.on("exit", () => running.forEach((child) => child.kill("SIGKILL")));

interface ToolOptions {
  env?: Record<string, string>;
  /** For much output. A pipe would hold the tool up whenever we are too busy to read it. */
  stdoutFile?: string;
}

/** Starts a tool that is spoken to through its pipes. It is left to end when they close. */
export function startTool([tool, ...args]: string[], cwd: string): ChildProcessWithoutNullStreams {
  return spawn(tool!, args, { cwd, env: { ...process.env, NO_COLOR: "1" } });
}

/** For a tool that is busy, and would not notice that we have gone. */
export function setKilledAtExit(child: ChildProcess, isKilled: boolean): void {
  if (isKilled) running.add(child);
  else running.delete(child);
}

/** Runs a compiler or Deno, and gathers what it prints. */
export function runTool([tool, ...args]: string[], cwd: string, options: ToolOptions = {}): Promise<ToolResult> {
  // Deno's descriptors are not always the system's.
  const file = process.versions.deno ? undefined : options.stdoutFile;
  const descriptor = file === undefined ? undefined : openSync(file, "w");
  const child = spawn(tool!, args, {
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
