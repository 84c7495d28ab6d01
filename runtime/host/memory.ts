import { builtin } from "./originals.ts";

const { readFileSync } = builtin("fs");
const { runInNewContext } = builtin("vm");

/** In bytes. It is 0 where the system has no cheap way to tell. */
export function residentMemory(pid: number | undefined): number {
  try {
    const [, kibibytes = 0] = /^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "latin1")) ?? [];
    return Number(kibibytes) * 1024;
  } catch {
    return 0;
  }
}

/** Only on Node. The flag is taken back at once, so that tests do not find `gc`, and V8 still takes its cached code. */
export function collectGarbage(): void {
  const { setFlagsFromString } = builtin("v8");
  const wasExposed = globalThis.gc !== undefined;
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc") as () => void;
  if (!wasExposed) setFlagsFromString("--no-expose-gc");
  collect();
}
