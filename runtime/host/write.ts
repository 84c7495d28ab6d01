import { Buffer, writeSync } from "./originals.ts";

const { wait } = Atomics;
let sleeper: Int32Array | undefined;

/**
 * Writes all of the data before returning, so nothing is lost at a crash and a slow reader slows us down
 * instead of filling our memory. Returns false if the reader has gone.
 */
export function writeAll(descriptor: number, data: string | Uint8Array): boolean {
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written, bytes.length - written);
    } catch (error) {
      const { code, name } = error as NodeJS.ErrnoException;
      if (code !== "EAGAIN" && name !== "WouldBlock") return false;
      sleeper ??= new Int32Array(new SharedArrayBuffer(4));
      wait(sleeper, 0, 0, 1);
    }
  }
  return true;
}
