import { makeTempFolder, removeFolder } from "./folders.ts";
import { mkdirSync } from "./originals.ts";

let folder: string | undefined;
let made = false;

export function useScratchFolder(given: string): void {
  folder = given;
}

/** The one folder that holds all of this process's temporary files. */
export function scratchFolder(): string {
  if (folder === undefined) folder = makeTempFolder();
  else if (!made) mkdirSync(folder);
  made = true;
  return folder;
}

export function scratchFolderIfAny(): string | undefined {
  return folder;
}

export function removeScratchFolder(): void {
  if (made) removeFolder(folder!);
}
