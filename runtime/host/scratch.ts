import { makeTempFolder, removeFolder, removeIfEmpty } from "./folders.ts";
import { dirname, mkdirSync, sep } from "./originals.ts";

let folder: string | undefined;
let made = false;

export function useScratchFolder(given: string): void {
  folder = given;
  made = false;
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

/** `innermost` is a folder in it that is probably empty, as are those between the two. */
export function removeScratchFolder(innermost: string): void {
  if (!made) return;
  for (let path = innermost; path.startsWith(folder! + sep) && removeIfEmpty(path);) path = dirname(path);
  removeFolder(folder!);
}
