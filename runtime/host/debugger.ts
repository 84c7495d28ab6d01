// Whether a debugger may attach to this process. Finding that none can must cost nothing.
import { getBuiltinModule, process } from "./originals.ts";
import { deno, permitted, readEnv, runtimeName } from "./platform.ts";

type Inspector = Pick<typeof import("node:inspector"), "url" | "close">;

/** With `breaks`, the next of the project's modules to load stops in the debugger first. */
export const debugging = { isOn: false, breaks: false };

export function opensInspector(runtimeArg: string): boolean {
  return /^--inspect([-_](brk|wait))?(=|$)/.test(runtimeArg);
}

/** Gives nothing unless it is listening. Bun's does not say. */
function openInspector(): Inspector | undefined {
  const mayAsk = runtimeName !== "bun" && process.features.inspector && permitted("sys");
  const inspector = mayAsk ? (getBuiltinModule("node:inspector") as Inspector | undefined) : undefined;
  return inspector?.url?.() === undefined ? undefined : inspector;
}

/** An editor attaches through a preload. Deno does not show its flags, but a supervisor knows them. */
export function findDebugger(isSupervised: boolean): boolean {
  if (runtimeName === "bun") return process.execArgv.some(opensInspector) || Boolean(readEnv("BUN_INSPECT"));
  const hasSign = process.execArgv.length > 0 || readEnv("NODE_OPTIONS") || (deno && !isSupervised);
  return Boolean(hasSign) && openInspector() !== undefined;
}

/** Frees the port, and keeps the runtime from waiting at its exit for the debugger to leave. */
export function closeInspector(): void {
  openInspector()?.close();
}

/**
 * Takes the flags that have opened the inspector out of those that children inherit. Each would wait for a debugger
 * that nobody has been told to attach.
 */
export function takeInspectorFlags(): string[] {
  const words = readEnv("NODE_OPTIONS")?.split(" ") ?? [];
  const taken = [...words, ...process.execArgv].filter(opensInspector);
  const others = (all: string[]): string[] => all.filter((word) => !opensInspector(word));
  if (words.some(opensInspector)) process.env.NODE_OPTIONS = others(words).join(" ");
  if (taken.length > 0) process.execArgv = others(process.execArgv);
  return taken;
}

/** For a process that only supervises: gives the flags with which it was started, for the tests' processes. */
export function handOverInspector(): string[] {
  const taken = takeInspectorFlags();
  if (taken.length > 0) closeInspector();
  return taken;
}
