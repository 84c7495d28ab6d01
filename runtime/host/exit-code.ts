// The code with which the code under test has asked the process to end. Deno keeps two.
import { process } from "./originals.ts";
import { deno } from "./platform.ts";

export function pendingExitCode(): number {
  return Number(process.exitCode ?? 0) || Number(deno?.exitCode ?? 0);
}

export function setPendingExitCode(code: number): void {
  process.exitCode = code;
  if (deno) deno.exitCode = code;
}
