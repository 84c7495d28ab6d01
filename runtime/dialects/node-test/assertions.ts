// `t.assert`: node:assert's functions, snapshots in Node's format, and those that a file registers.
import {
  formatSnapshots,
  parseSnapshots,
  readSnapshotText,
  snapshotMismatch,
  writeSnapshotText,
} from "../../harness/parts/snapshot-file.ts";
import type { Patchable } from "../../host/intercept.ts";
import { Error, getBuiltinModule, stringifyJson } from "../../host/originals.ts";

type Serializer = (value: any) => unknown;
type Assertion = (this: { fullName: string }, ...args: any[]) => unknown;
type SnapshotOptions = { serializers?: Serializer[] };

const notAssertions = new Set(["Assert", "AssertionError", "CallTracker", "strict"]);

export class Assertions {
  readonly #testFile: string;
  readonly #updates: boolean;
  readonly #registered = new Map<string, Assertion>();
  readonly #counts = new Map<string, number>();
  #snapshots: Map<string, string> | undefined;
  #serializers: Serializer[] = [(value) => stringifyJson(value, null, 2)];
  #resolvePath = (testFile: string): string => `${testFile}.snapshot`;

  readonly snapshotApi = {
    setDefaultSnapshotSerializers: (serializers: Serializer[]): void => void (this.#serializers = [...serializers]),
    setResolveSnapshotPath: (resolvePath: (testFile: string) => string): void => void (this.#resolvePath = resolvePath),
  };

  constructor(testFile: string, updates: boolean) {
    this.#testFile = testFile;
    this.#updates = updates;
  }

  register(name: string, assertion: Assertion): void {
    this.#registered.set(name, assertion);
  }

  boundTo(context: { fullName: string }, onCall: () => void): object {
    const assert = getBuiltinModule("node:assert") as Patchable;
    const standard = Object.keys(assert).filter((name) => !notAssertions.has(name));
    const all: [string, Assertion][] = [
      ...standard.map((name): [string, Assertion] => [name, assert[name]]),
      ["snapshot", (value, options) => this.#matchSnapshot(context.fullName, value, options)],
      ["fileSnapshot", (value, path, options) => this.#matchFile(path, value, options)],
      ...this.#registered,
    ];
    const counted =
      (assertion: Assertion) =>
      (...args: unknown[]) => {
        onCall();
        return assertion.apply(context, args);
      };
    return Object.fromEntries(all.map(([name, assertion]) => [name, counted(assertion)]));
  }

  save(): void {
    if (!this.#updates || !this.#snapshots) return;
    const sorted = [...this.#snapshots].sort(([a], [b]) => (a < b ? -1 : 1));
    writeSnapshotText(this.#resolvePath(this.#testFile), formatSnapshots("exports", sorted, /\$(?=\{)/g).join("\n"));
  }

  #serialize(value: unknown, { serializers = this.#serializers }: SnapshotOptions = {}): string {
    return String(serializers.reduce((partial, serializer) => serializer(partial), value));
  }

  #matchSnapshot(testName: string, value: unknown, options?: SnapshotOptions): void {
    // Those of tests that do not run are kept, so that an update under --run loses none.
    this.#snapshots ??= this.#readSnapshots();
    const count = (this.#counts.get(testName) ?? 0) + 1;
    this.#counts.set(testName, count);
    const key = `${testName} ${count}`;
    const actual = `\n${this.#serialize(value, options)}\n`;
    if (this.#updates) this.#snapshots.set(key, actual);
    compare(key, this.#snapshots.get(key), actual);
  }

  /** Node runs the file, and a template literal reads every line end as LF. Deno keeps them as they are. */
  #readSnapshots(): Map<string, string> {
    const text = readSnapshotText(this.#resolvePath(this.#testFile)) ?? "";
    return parseSnapshots(text.replace(/\r\n?/g, "\n"));
  }

  #matchFile(path: string, value: unknown, options?: SnapshotOptions): void {
    const actual = this.#serialize(value, options);
    if (this.#updates) writeSnapshotText(path, actual);
    compare(path, readSnapshotText(path), actual);
  }
}

function compare(name: string, expected: string | undefined, actual: string): void {
  if (expected === undefined) throw new Error(`the snapshot "${name}" is missing: write it with --update`);
  if (expected !== actual) throw snapshotMismatch(`the snapshot "${name}" does not match`, expected, actual);
}
