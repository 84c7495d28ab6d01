// Reading and writing a standard stream whole, whether or not it blocks.
import { Buffer, readSync, writeSync } from "./originals.ts";

const { wait } = Atomics;
let sleeper: Int32Array | undefined;

/** Sleeps a moment if the error only says that the other end is not ready. */
function waitsOut(error: unknown): boolean {
  const { code, name } = error as NodeJS.ErrnoException;
  if (code !== "EAGAIN" && name !== "WouldBlock") return false;
  sleeper ??= new Int32Array(new SharedArrayBuffer(4));
  wait(sleeper, 0, 0, 1);
  return true;
}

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
      if (!waitsOut(error)) return false;
    }
  }
  return true;
}

export function readAll(descriptor: number): string {
  return readUntil(descriptor, () => false);
}

/** For a writer that sends one line and then waits. Gives nothing once it has closed its end. */
export function readLine(descriptor: number): string | undefined {
  return readUntil(descriptor, (piece) => piece.at(-1) === 0x0a) || undefined;
}

function readUntil(descriptor: number, isLast: (piece: Buffer) => boolean): string {
  const pieces: Buffer[] = [];
  for (;;) {
    const room = Buffer.allocUnsafe(1 << 16);
    try {
      const piece = room.subarray(0, readSync(descriptor, room, 0, room.length, null));
      pieces.push(piece);
      if (piece.length === 0 || isLast(piece)) return Buffer.concat(pieces).toString();
    } catch (error) {
      if (!waitsOut(error)) throw error;
    }
  }
}
