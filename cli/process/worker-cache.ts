// The cache as a process that runs tests uses it. Any fault in it is a miss.
import { ledgerName } from "../../compiler/cache/trim.ts";

// Taken now, because tests may replace these, and the harness must not take the cache for an input of theirs.
const { pid, version, arch, execArgv, getBuiltinModule } = process;
const engine = [version, arch, ...execArgv].join(" ");
const { openSync, closeSync, fstatSync, readSync, writeSync, renameSync } = getBuiltinModule("node:fs");
const { Buffer } = getBuiltinModule("node:buffer");

const hashLength = 64;
let sha256: typeof import("node:crypto").hash | undefined;

/** A package with no dependencies does not pay for node:crypto. */
export function hash(data: string | Buffer): string {
  sha256 ??= getBuiltinModule("node:crypto").hash;
  return sha256("sha256", data);
}

/** An entry holds only for this release of Node, with these flags. */
export class WorkerCache {
  readonly #folder: string;

  /** `folder` holds the cache's entries. */
  constructor(folder: string) {
    this.#folder = folder;
  }

  find(name: string): Buffer | undefined {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.#pathOf(name), "r");
      const entry = Buffer.allocUnsafe(fstatSync(descriptor).size);
      readSync(descriptor, entry, 0, entry.length, 0);
      const content = entry.subarray(hashLength);
      return entry.toString("latin1", 0, hashLength) === hash(content) ? content : undefined;
    } catch {
      return undefined;
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }

  keep(name: string, content: Buffer): void {
    const path = this.#pathOf(name);
    try {
      appendTo(`${path}.${pid}`, Buffer.concat([Buffer.from(hash(content)), content]));
      renameSync(`${path}.${pid}`, path);
      appendTo(`${this.#folder}/${ledgerName}`, Buffer.from(`${content.length}\n`));
    } catch {
      // The next process will try.
    }
  }

  #pathOf(name: string): string {
    const key = hash(`${engine} ${name}`);
    return `${this.#folder}/${key[0]}/${key}`;
  }
}

function appendTo(path: string, bytes: Buffer): void {
  const descriptor = openSync(path, "a");
  try {
    writeSync(descriptor, bytes);
  } finally {
    closeSync(descriptor);
  }
}
