// A round must know that each folder is watched before it reads it, and must hear each event as it comes. Libraries
// start to watch later, and hold events back or join them, so this uses fs.watch itself.
import { type FSWatcher, lstatSync, watch } from "node:fs";
import { basename, join, sep } from "node:path";
import { listFolder } from "../../compiler/disk/files.ts";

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

  /** Returns whether it was not watched before. */
  addFolder(folder: string): boolean {
    if (this.#watchers.has(folder)) return false;
    try {
      const watcher = watch(folder, (event, name) => this.#hear(folder, event, name));
      watcher.on("error", () => this.#forget(folder));
      this.#watchers.set(folder, watcher);
      return true;
    } catch (error) {
      const isGone = /^(ENOENT|ENOTDIR)$/.test((error as NodeJS.ErrnoException).code ?? "");
      if (!isGone) this.#listener.onError(error as Error);
      return false;
    }
  }

  /** Gives the paths that it has newly taken in. */
  addTree(folder: string): string[] {
    if (this.#deep.has(folder)) return [];
    this.addFolder(folder);
    if (!this.#watchers.has(folder)) return [];
    this.#deep.add(folder);
    return listFolder(folder).flatMap((entry) => {
      const path = join(folder, entry.name);
      if (this.#ignores(path)) return [];
      return entry.isDirectory() ? [path, ...this.addTree(path)] : [path];
    });
  }

  #hear(folder: string, event: string, name: string | null): void {
    const path = name ? join(folder, name) : folder;
    if (this.#ignores(path)) return;
    this.#listener.onChange(path);
    if (event !== "rename" || !name) return;
    // A watcher follows its folder when that is moved away, and knows nothing of one that takes its place.
    if (this.#watchers.has(path)) this.#forget(path);
    if (this.#deep.has(folder) && isRealFolder(path))
      for (const found of this.addTree(path)) this.#listener.onChange(found);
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

function isRealFolder(path: string): boolean {
  try {
    return lstatSync(path).isDirectory();
  } catch {
    return false;
  }
}
