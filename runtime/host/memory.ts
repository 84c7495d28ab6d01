import { builtin } from "./originals.ts";

const { readFileSync } = builtin("fs");

/** In bytes. It is 0 where the system has no cheap way to tell. */
export function residentMemory(pid: number | undefined): number {
  try {
    const [, kibibytes = 0] = /^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "latin1")) ?? [];
    return Number(kibibytes) * 1024;
  } catch {
    return 0;
  }
}
