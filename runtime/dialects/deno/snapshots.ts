// `t.assertSnapshot`, in Deno's file format.
import {
  formatSnapshots,
  parseSnapshots,
  readSnapshotText,
  snapshotMismatch,
  writeSnapshotText,
} from "../../harness/parts/snapshot-file.ts";
import { builtin, dirname, Error, resolve } from "../../host/originals.ts";
import { deno, runtimeName } from "../../host/platform.ts";

export interface SnapshotOptions {
  dir?: string;
  path?: string;
  name?: string;
  msg?: string;
  serializer?(value: unknown): string;
}

interface SnapshotFile {
  stored: Map<string, string>;
  seen: Map<string, string>;
}

export class Snapshots {
  readonly #testFile: string;
  readonly #updates: boolean;
  readonly #files = new Map<string, SnapshotFile>();
  readonly #counts = new Map<string, number>();

  constructor(testFile: string, updates: boolean) {
    this.#testFile = testFile;
    this.#updates = updates;
  }

  /** A test that runs again numbers its snapshots afresh. */
  startAttempt(testName: string): void {
    for (const key of this.#counts.keys()) if (`${key} > `.includes(`\0${testName} > `)) this.#counts.delete(key);
  }

  assert(testName: string, value: unknown, options: SnapshotOptions): void {
    const { dir = "__snapshots__", name = testName, msg, serializer = serialize } = options;
    const folder = dirname(this.#testFile);
    const path = options.path
      ? resolve(folder, options.path)
      : resolve(folder, dir, `${builtin("path").basename(this.#testFile)}.snap`);
    const { stored, seen } = this.#fileAt(path);
    const count = (this.#counts.get(`${path}\0${name}`) ?? 0) + 1;
    this.#counts.set(`${path}\0${name}`, count);
    const key = `${name} ${count}`;
    const actual = serializer(value);
    if (typeof actual !== "string") throw new TypeError("Snapshot serializer must return a string");
    seen.set(key, actual);
    const expected = stored.get(key);
    if (this.#updates || expected === actual) return;
    if (expected === undefined) throw new Error(msg ?? `Missing snapshot: ${key}: write it with --update`);
    throw snapshotMismatch(msg ?? "Snapshot does not match", expected, actual);
  }

  /** Only a run of the whole file knows which are out of use. */
  save(dropsUnused: boolean): void {
    for (const [path, { stored, seen }] of this.#updates ? this.#files : []) {
      const kept = [...(dropsUnused ? seen : new Map([...stored, ...seen]))];
      const isSame = kept.length === stored.size && kept.every(([key, value]) => stored.get(key) === value);
      const laidOut = kept.map(([key, value]): [string, string] => [
        key,
        value.includes("\n") ? `\n${value}\n` : value,
      ]);
      const entries = formatSnapshots("snapshot", laidOut, /\$/g);
      if (!isSame) writeSnapshotText(path, ["export const snapshot = {};\n", ...entries].join("\n"));
    }
  }

  #fileAt(path: string): SnapshotFile {
    if (!this.#files.has(path)) {
      const stored = parseSnapshots(readSnapshotText(path) ?? "");
      for (const [key, value] of stored) if (value.includes("\n")) stored.set(key, value.slice(1, -1));
      this.#files.set(path, { stored, seen: new Map() });
    }
    return this.#files.get(path)!;
  }
}

const inspectOptions = {
  depth: Infinity,
  sorted: true,
  trailingComma: true,
  compact: false,
  iterableLimit: Infinity,
  strAbbreviateSize: Infinity,
  breakLength: Infinity,
  escapeSequences: false,
};

function serialize(value: unknown): string {
  if (!deno) throw new Error(`t.assertSnapshot needs Deno.inspect, which ${runtimeName} lacks: use --runtime deno`);
  return (deno.inspect as (value: unknown, options: object) => string)(value, inspectOptions).replaceAll("\r", "\\r");
}
