// What crosses between us and a project's own runner: an order that our reporter reads there, and the records that it
// writes. Both are files, because a runner may print anything, and may start the reporter in a child.
import { appendFileSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { isWithin } from "../../compiler/disk/paths.ts";
import type { Scope } from "../../compiler/project/patterns.ts";

/** Holds the path of the order. */
export const orderVariable = "TSGO_RUNNER_ORDER";

export interface FileRef {
  file: string;
  /** The name of its runner project. In an order it is given only for a file that is in several. */
  project?: string;
}

export interface Order {
  /** The file that takes the records, one on each line. */
  records: string;
  /** Of the files that the runner finds, only these run. */
  files?: FileRef[];
  /** Or only those in these places. */
  scopes?: Scope[];
  /** The files that Mocha loads besides, for their root hooks. */
  shared?: string[];
  /** An expression, without regard to case, for the joined titles of the tests to run. */
  namePattern?: string;
  updatesSnapshots?: boolean;
}

/** A file, a group or a test, as its runner has judged it. It has failed if it, or anything in it, has errors. */
export interface Result {
  title: string;
  isGroup?: boolean;
  isSkipped?: boolean;
  errors: string[];
  output?: string;
  /** In ms. */
  elapsed?: number;
  /** How often the runner has run it again. */
  retries?: number;
  /** Set for a file if its runner says nothing of the tests that a failure has kept from running. */
  omitsUnrun?: boolean;
  children: Result[];
}

export type RunnerRecord =
  | ({ kind: "start" } & FileRef)
  | ({ kind: "result"; result: Result } & FileRef)
  /** An error that is in no result, though it may be known which file has caused it. */
  | { kind: "error"; text: string; file?: string }
  /** The runner has given its last result. */
  | { kind: "end" };

export function readOrder(): Order {
  return JSON.parse(readFileSync(process.env[orderVariable]!, "utf8")) as Order;
}

export function writeRecord({ records }: Order, record: RunnerRecord): void {
  appendFileSync(records, `${JSON.stringify(record)}\n`);
}

export function isOrdered({ files, scopes }: Pick<Order, "files" | "scopes">, found: FileRef): boolean {
  const file = resolve(found.file);
  if (files) return files.some((wanted) => isSameFile(wanted, { ...found, file }));
  return scopes?.some((scope) => isInScope(scope, file)) ?? true;
}

export function isSameFile(wanted: FileRef, found: FileRef): boolean {
  return wanted.file === found.file && (wanted.project === undefined || wanted.project === found.project);
}

function isInScope({ folder, file, isRecursive }: Scope, path: string): boolean {
  if (file !== undefined) return file === path;
  return isRecursive ? isWithin(folder, path) : dirname(path) === folder;
}

export function newGroup(title = ""): Result {
  return { title, isGroup: true, errors: [], children: [] };
}

export function hasFailed({ errors, children }: Result): boolean {
  return errors.length > 0 || children.some(hasFailed);
}

/** For one that its runner has failed, perhaps with no error to show. */
export function markFailed(result: Result): void {
  if (!hasFailed(result)) result.errors.push("its runner has failed it, and gives no error");
}
