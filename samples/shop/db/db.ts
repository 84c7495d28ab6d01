import { appendFileSync, closeSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";

type Entry = [key: string, value: string | null];

/** A key-value store that keeps a log of its changes in a folder. */
export class Store {
  readonly #values = new Map<string, string>();
  #descriptor: number | undefined;

  constructor(dir: string) {
    const path = join(dir, "store.log");
    this.#descriptor = openSync(path, "a");
    for (const line of readFileSync(path, "utf8").split("\n")) {
      if (line !== "") this.#apply(JSON.parse(line) as Entry);
    }
  }

  get(key: string): string | undefined {
    return this.#values.get(key);
  }

  keys(): string[] {
    return [...this.#values.keys()].sort();
  }

  /** Returns false if the key is taken. */
  insert(key: string, value: string): boolean {
    if (!isValidKey(key)) throw new Error(`invalid key "${key}"`);
    if (this.#values.has(key)) return false;
    this.#record([key, value]);
    return true;
  }

  /** Returns false if there is no such key. */
  remove(key: string): boolean {
    if (!this.#values.has(key)) return false;
    this.#record([key, null]);
    return true;
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #record(entry: Entry): void {
    if (this.#descriptor === undefined) throw new Error("the store is closed");
    appendFileSync(this.#descriptor, `${JSON.stringify(entry)}\n`);
    this.#apply(entry);
  }

  #apply([key, value]: Entry): void {
    if (value === null) this.#values.delete(key);
    else this.#values.set(key, value);
  }
}

export function isValidKey(key: string): boolean {
  return /^[a-z0-9][a-z0-9-]{0,31}$/.test(key);
}
