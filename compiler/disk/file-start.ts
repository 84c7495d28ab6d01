import { closeSync, openSync, readSync } from "node:fs";

/** Its first bytes, one character for each. It is empty for a file that cannot be read. */
export function startOfFile(path: string, length: number): string {
  let descriptor: number | undefined;
  try {
    const bytes = Buffer.alloc(length);
    descriptor = openSync(path, "r");
    return bytes.toString("latin1", 0, readSync(descriptor, bytes, 0, length, 0));
  } catch {
    return "";
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
