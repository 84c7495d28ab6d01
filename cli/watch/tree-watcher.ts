// A round must know that each folder is watched before it reads it, and must hear each event as it comes. Libraries
// start to watch later, and hold events back or join them, so this uses fs.watch itself.
import { type FSWatcher, lstatSync, watch } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { changeTime, clockGrain, kindAt, listFolder } from "../../compiler/disk/files.ts";
import { ancestors } from "../../compiler/disk/paths.ts";

const passedOver = new Set(["node_modules", ".git", ".tsgo"]);

export interface WatchListener {
  /** Called for each event, so often more than once for one save. */
  onChange(path: string): void;
  onError(error: Error): void;
  ignores(path: string): boolean;
}

/** Reports changes in some folders, and in whole trees as they grow and shrink. */
export class TreeWatcher {
  readonly #listener: WatchListener;
  readonly #watchers = new Map<string, FSWatcher>();
  /** The folders whose subfolders are watched too. */
  readonly #deep = new Set<string>();

  constructor(listener: WatchListener) {
    this.#listener = listener;
  }

  /** What has changed in it from the time `since` until now is reported too. Anything but a folder is passed over. */
  addFolder(folder: string, since: number): void {
    if (this.#watchers.has(folder) || !this.#open(folder)) return;
    if (since === Infinity) return;
    for (const path of this.#entriesOf(folder)) if (hasChanged(path, since)) this.#listener.onChange(path);
  }

  /** Watches for a file or folder to change, come or go. */
  addEntry(path: string, since: number): void {
    // One that is missing will appear in the nearest folder that is there.
    const parent = ancestors(dirname(path)).find((folder) => kindAt(folder) === "folder");
    if (parent === undefined || this.#watchers.has(parent)) return;
    this.addFolder(parent, since);
    const mayHaveGone = kindAt(path) === undefined && hasChanged(parent, since);
    if (mayHaveGone) this.#listener.onChange(path);
  }

  addTree(folder: string, since: number): void {
    if (this.#deep.has(folder)) return;
    this.addFolder(folder, since);
    if (!this.#watchers.has(folder)) return;
    this.#deep.add(folder);
    for (const entry of listFolder(folder)) {
      const path = join(folder, entry.name);
      if (entry.isDirectory() && !this.#ignores(path)) this.addTree(path, since);
    }
  }

  #open(folder: string): boolean {
    if (kindAt(folder) !== "folder") return false;
    try {
      const watcher = watch(folder, (event, name) => this.#hear(folder, event, name));
      watcher.on("error", () => this.#forget(folder));
      this.#watchers.set(folder, watcher);
      return true;
    } catch (error) {
      const isGone = (error as NodeJS.ErrnoException).code === "ENOENT";
      if (!isGone) this.#listener.onError(error as Error);
      return false;
    }
  }

  #entriesOf(folder: string): string[] {
    const paths = listFolder(folder).map(({ name }) => join(folder, name));
    return paths.filter((path) => !this.#ignores(path));
  }

  #hear(folder: string, event: string, name: string | null): void {
    const path = name ? join(folder, name) : folder;
    if (this.#ignores(path)) return;
    this.#listener.onChange(path);
    if (event !== "rename" || !name) return;
    // A watcher follows its folder when that is moved away, and knows nothing of one that takes its place.
    if (this.#watchers.has(path)) this.#forget(path);
    if (this.#deep.has(folder) && isRealFolder(path)) this.addTree(path, 0);
  }

  #forget(top: string): void {
    for (const [folder, watcher] of this.#watchers) {
      if (folder !== top && !folder.startsWith(top + sep)) continue;
      watcher.close();
      this.#watchers.delete(folder);
      this.#deep.delete(folder);
    }
  }

  #ignores(path: string): boolean {
    return passedOver.has(basename(path)) || this.#listener.ignores(path);
  }
}

function hasChanged(path: string, since: number): boolean {
  return (changeTime(path) ?? 0) >= since - clockGrain;
}

function isRealFolder(path: string): boolean {
  try {
    return lstatSync(path).isDirectory();
  } catch {
    return false;
  }
}
