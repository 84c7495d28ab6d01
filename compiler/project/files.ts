import { type Dirent, readdirSync, readFileSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { hashOf } from "../cache/hash.ts";

export function memoize<Value, Key = string>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    if (known.has(key)) return known.get(key)!;
    const value = compute(key);
    known.set(key, value);
    return value;
  };
}

export function encodingOf(bytes: Buffer): "utf-8" | "utf-16le" | "utf-16be" {
  return bytes[0] === 0xff && bytes[1] === 0xfe
    ? "utf-16le"
    : bytes[0] === 0xfe && bytes[1] === 0xff
      ? "utf-16be"
      : "utf-8";
}

/** Decodes a source file as editors save them: UTF-8 with or without a mark, or UTF-16 with one. */
export function decodeText(bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  if (encoding !== "utf-8") return new TextDecoder(encoding).decode(bytes);
  return bytes.toString("utf8", bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0);
}

export function readBytes(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

export function kindAt(path: string): "file" | "folder" | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats?.isDirectory() ? "folder" : stats?.isFile() ? "file" : undefined;
  } catch {
    return undefined;
  }
}

/** The disk as one build sees it: each folder is listed once, and each file hashed once. */
export class Files {
  readonly startedAt = Date.now();
  readonly #hashes = new Map<string, string>();

  /** Sorted by name. Empty for a folder that is missing or cannot be read. */
  readonly list = memoize((folder): Dirent[] => {
    try {
      return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
    } catch {
      return [];
    }
  });

  readonly realFolder = memoize((folder): string => realpathSync.native(folder));
  readonly linkTarget = memoize((path): string => readlinkSync(path));
  readonly #entries = memoize((folder) => new Map(this.list(folder).map((entry) => [entry.name, entry])));

  entry(folder: string, name: string): Dirent | undefined {
    return this.#entries(folder).get(name);
  }

  has(folder: string, name: string): boolean {
    return this.#entries(folder).has(name);
  }

  read(path: string): { bytes: Buffer; hash: string } | undefined {
    const bytes = readBytes(path);
    const hash = bytes ? hashOf(bytes) : "missing";
    if (!this.#hashes.has(path)) this.#hashes.set(path, hash);
    return bytes && { bytes, hash };
  }

  text(path: string): string | undefined {
    const bytes = readBytes(path);
    return bytes && decodeText(bytes);
  }

  hash(path: string): string {
    return this.#hashes.get(path) ?? this.read(path)?.hash ?? "missing";
  }

  /** Whether a path has changed during the build, so that what was read from it may be a mix of old and new. */
  readonly changedMeanwhile = memoize(
    (path): boolean => (statSync(path, { throwIfNoEntry: false })?.ctimeMs ?? 0) >= this.startedAt,
  );
}

/** The folder, then each one above it. */
export function ancestors(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestors(parent)];
}

export function relativePath(from: string, to: string): string {
  const path = to.startsWith(from + sep) ? to.slice(from.length + 1) : relative(from, to);
  return (sep === "/" ? path : path.replaceAll(sep, "/")) || ".";
}

export function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

export function isInNodeModules(path: string): boolean {
  return path.includes(`${sep}node_modules${sep}`);
}

/** The files below a folder, without following links to folders. `enters` is asked about each folder. */
export function walkFiles(files: Files, folder: string, enters: (path: string, name: string) => boolean): string[] {
  return files.list(folder).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return enters(path, entry.name) ? walkFiles(files, path, enters) : [];
    return entry.isFile() || kindAt(path) === "file" ? [path] : [];
  });
}
