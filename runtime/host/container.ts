import type { Script, ScriptOptions } from "node:vm";
import { fileURLToPath } from "./originals.ts";

/** What the file around the harness gives it. */
export interface Container {
  /** The binary's own URL. */
  url: string;
  /** Set in the process that a person has started as a native executable: its path. */
  executable?: string;
  /** Set in the process that a person has started from a suite file: its path. */
  suite?: string;
  /** The runtime's `import()`, which code that is started from V8's code cache cannot use itself. */
  import(specifier: string, isJson?: boolean): Promise<unknown>;
  /** Set if the process may run another unit after this one. Waits for that, and gives nothing if there is none. */
  next?(): { image: unknown; url: string; args: string[]; cwd: string } | undefined;
  /** Takes the code from a cache if it can. Such code cannot call `import()`. */
  compileDependency?(text: string, options: ScriptOptions): Script;
  /** Where a reusable worker keeps what it has found out, for other processes. Any may be lost. */
  notes?: { find(key: string): string | undefined; keep(key: string, text: string): void; hash(text: string): string };
  /** Called once the report is complete. */
  beforeExit?(): void;
}

/** Has the path of a native executable in all the processes that it starts. */
export const executableVariable = "TSGO_EXECUTABLE";

export const container = {} as Container;

/** The binary's file, or its URL if Deno runs it from a server. */
export function binaryPath(): string {
  return container.url.startsWith("file:") ? fileURLToPath(container.url) : container.url;
}
