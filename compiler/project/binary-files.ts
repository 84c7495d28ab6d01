// Tells a built binary from a source file.
import { startOfFile } from "../disk/file-start.ts";
import { changeTime } from "../disk/files.ts";

// The parenthesis closes at the very end, so a file that is cut short is a syntax error, never an empty pass.
export const opening = "#!/usr/bin/env node\n( // tsgo-binary ";

export function isBinaryFile(path: string): boolean {
  // It is too large to observe by its content.
  changeTime(path);
  return startOfFile(path, opening.length) === opening;
}
