import {
  chmodSync,
  join,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from "./originals.ts";
import { systemTempDir } from "./platform.ts";

export function makeTempFolder(): string {
  return realpathSync(mkdtempSync(join(systemTempDir(), "tsgo-")));
}

/** Removes a folder, even one in which a test has left read-only folders, or whose files Windows has yet to release. */
export function removeFolder(folder: string): void {
  if (removeIfEmpty(folder)) return;
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch {
    makeWritable(folder);
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Most are empty, and this spares them loading Node's recursive removal. */
export function removeIfEmpty(folder: string): boolean {
  try {
    rmdirSync(folder);
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ENOENT";
  }
}

function makeWritable(folder: string): void {
  chmodSync(folder, 0o700);
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) makeWritable(join(folder, entry.name));
  }
}

/** Makes a folder for our output that git ignores without any change to the project's own files. */
export function makeIgnoredFolder(folder: string): void {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, ".gitignore"), "*\n");
}

/** A name for a folder that hints at a test or a package, and is safe on any file system. */
export function safeFolderName(name: string): string {
  return name.replace(/[^\w#+-]+/g, "_").slice(0, 64) || "_";
}
