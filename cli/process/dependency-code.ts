// V8's compiled code for the dependencies that tests load, kept in the cache by the process that runs them.
import type { Script, ScriptOptions } from "node:vm";
import { ledgerName } from "../../compiler/cache/trim.ts";

// Taken now, because tests may replace these, and the harness must not take the cache for an input of theirs.
const { pid, version, arch, execArgv, getBuiltinModule } = process;
const engine = [version, arch, ...execArgv].join(" ");
const { openSync, closeSync, fstatSync, readSync, writeSync, renameSync } = getBuiltinModule("node:fs");
const { Script: ScriptClass } = getBuiltinModule("node:vm");

/** In characters. A smaller script compiles faster than its code is read. */
const smallestScript = 2000;
const hashLength = 64;

type Hash = (data: string | Buffer) => string;

export class DependencyCode {
  readonly #folder: string;
  /** By path in the cache. */
  readonly #unsaved = new Map<string, Script>();
  #hash: Hash | undefined;

  /** `folder` holds the cache's entries. */
  constructor(folder: string) {
    this.#folder = folder;
  }

  readonly compile = (text: string, options: ScriptOptions): Script => {
    if (text.length < smallestScript) return new ScriptClass(text, options);
    this.#hash ??= loadHash();
    // An older V8 takes the file's name from the code.
    const key = this.#hash(`${engine} ${options.filename} ${this.#hash(text)}`);
    const path = `${this.#folder}/${key[0]}/${key}`;
    const cachedData = this.#find(path);
    const script = new ScriptClass(text, { ...options, cachedData });
    if (!cachedData || script.cachedDataRejected) this.#unsaved.set(path, script);
    return script;
  };

  /** Call at exit, when the code holds every function that has run. */
  save(): void {
    for (const [path, script] of this.#unsaved) {
      try {
        const code = script.createCachedData();
        appendTo(`${path}.${pid}`, Buffer.concat([Buffer.from(this.#hash!(code)), code]));
        renameSync(`${path}.${pid}`, path);
        appendTo(`${this.#folder}/${ledgerName}`, Buffer.from(`${code.length}\n`));
      } catch {
        // The next process will try.
      }
    }
  }

  /** V8 does not check what it is given, and may crash on it. */
  #find(path: string): Buffer | undefined {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(path, "r");
      const entry = Buffer.allocUnsafe(fstatSync(descriptor).size);
      readSync(descriptor, entry, 0, entry.length, 0);
      const code = entry.subarray(hashLength);
      return entry.toString("latin1", 0, hashLength) === this.#hash!(code) ? code : undefined;
    } catch {
      return undefined;
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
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

/** A package with no dependencies does not pay for node:crypto. */
function loadHash(): Hash {
  const { hash } = getBuiltinModule("node:crypto");
  return (data) => hash("sha256", data);
}
