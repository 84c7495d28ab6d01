// Tells a built binary from a source file.
import { closeSync, openSync, readSync } from "node:fs";
import { changeTime } from "../disk/files.ts";

// The parenthesis closes at the very end, so a file that is cut short is a syntax error, never an empty pass.
export const opening = "#!/usr/bin/env node\n( // tsgo-binary ";

export function isBinaryFile(path: string): boolean {
  // It is too large to observe by its content.
  changeTime(path);
  let descriptor: number | undefined;
  try {
    const start = Buffer.alloc(opening.length);
    descriptor = openSync(path, "r");
    readSync(descriptor, start, 0, start.length, 0);
    return start.toString() === opening;
  } catch {
    return false;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
