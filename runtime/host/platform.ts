import { builtin, process } from "./originals.ts";

type Permission = "read" | "write" | "env" | "run" | "sys" | "net" | "ffi";

interface DenoGlobal extends Record<string, unknown> {
  permissions: { querySync(descriptor: { name: Permission; variable?: string }): { state: string } };
  noColor: boolean;
}

export const deno = (globalThis as { Deno?: DenoGlobal }).Deno;
export const bun = (globalThis as { Bun?: Record<string, unknown> }).Bun;
export const runtimeName = findRuntimeName();
export const isWindows = process.platform === "win32";
/** Whether a disk of this system takes names that differ in case for one, unless it was made otherwise. */
export const usuallyIgnoresCase = isWindows || process.platform === "darwin";

function findRuntimeName(): "node" | "deno" | "bun" {
  if (deno) return "deno";
  return process.versions.bun ? "bun" : "node";
}

/** Asks first, because using a permission that Deno has not granted would prompt the user. */
export function permitted(...names: Permission[]): boolean {
  return !deno || names.every((name) => deno.permissions.querySync({ name }).state === "granted");
}

const { env } = process;

export function readEnv(variable: string): string | undefined {
  if (deno && deno.permissions.querySync({ name: "env", variable }).state !== "granted") return undefined;
  return env[variable];
}

export function systemTempDir(): string {
  return readEnv("TMPDIR") || readEnv("TMP") || readEnv("TEMP") || "/tmp";
}

export function stdoutIsTerminal(): boolean {
  // Loading tty is slow, and a terminal is always a character device.
  if (runtimeName === "node" && !builtin("fs").fstatSync(1).isCharacterDevice()) return false;
  return builtin("tty").isatty(1);
}

export function wantsColour(): boolean {
  if (readEnv("NO_COLOR") || deno?.noColor) return false;
  const forced = readEnv("FORCE_COLOR");
  if (forced !== undefined && forced !== "") return forced !== "0" && forced !== "false";
  return stdoutIsTerminal() && readEnv("TERM") !== "dumb";
}

/** On Windows, removing TZ leaves the process in the zone that it named. Elsewhere the variable says all. */
export function lingeringTimeZone(): string | undefined {
  return isWindows ? new Intl.DateTimeFormat().resolvedOptions().timeZone : undefined;
}
