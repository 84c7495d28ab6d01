// Runs inside the project's own `node --test`. That reports one file after another, in the order in which it has
// queued them, and names only the module that has declared a test, which may be a helper.
import { resolve } from "node:path";
import type { Foreign } from "../../../compiler/compat/probe/answers.ts";
import { markFailed, newGroup, readOrder, type Result, writeRecord } from "../order.ts";
import { errorText } from "./error-text.ts";

class Files {
  readonly #order = readOrder();
  /** Those that are not reported yet, in order. */
  readonly #roots = new Map<string, Result>();
  /** By depth: the tests that have ended, and whose parent has not. */
  readonly #ended: Result[][] = [];
  /** Whether the test that is being reported is the first of its file. */
  #isFirst = false;

  take(type: string, data: Foreign): void {
    const isFile = data.nesting === 0 && data.line === 1 && resolve(data.name ?? "") === data.file;
    if (isFile) this.#takeOfFile(type, data);
    else if (type === "test:pass" || type === "test:fail") this.#endTest(type, data);
    else if (type === "test:complete" && data.nesting === 0) this.#isFirst = data.testNumber === 1;
    else if (type === "test:stdout" || type === "test:stderr") this.#addOutput(resolve(data.file), data.message);
    // Node gives an error that comes after its test as a remark.
    else if (type === "test:diagnostic" && data.message.startsWith("Error: "))
      this.#addOutput(data.entryFile ?? this.#current, `${data.message}\n`);
  }

  end(): void {
    this.#reportUpTo(undefined);
    writeRecord(this.#order, { kind: "end" });
  }

  get #current(): string {
    return this.#roots.keys().next().value!;
  }

  #takeOfFile(type: string, data: Foreign): void {
    const { file, details } = data;
    if (type === "test:enqueue") this.#roots.set(file, newGroup());
    if (type === "test:dequeue") writeRecord(this.#order, { kind: "start", file });
    const root = this.#roots.get(file);
    if (!root) return;
    if (type === "test:complete") root.elapsed = details.duration_ms;
    if (type === "test:fail") root.errors.push(`the process of this file failed: ${causeOf(details.error)}`);
    if (type === "test:pass" && root.children.length === 0)
      root.children.push({ title: "(script)", errors: [], children: [] });
    // A file has a verdict of its own only if it has no tests, or has failed outside them.
    const hasOwnVerdict = type === "test:pass" || type === "test:fail";
    const isExplained = !details?.error || details.error.failureType === "subtestsFailed";
    const isWhole = type === "test:complete" && isExplained && root.children.length > 0;
    if (!hasOwnVerdict && !isWhole) return;
    this.#reportUpTo(file);
    this.#report(file);
  }

  #endTest(type: string, { name, nesting, details, skip, todo, entryFile }: Foreign): void {
    const isTodo = todo !== undefined;
    const fails = type === "test:fail" && !isTodo;
    const failsItself = fails && details.error?.failureType !== "subtestsFailed";
    const result: Result = {
      title: name,
      isGroup: details.type === "suite",
      isSkipped: isTodo || skip !== undefined,
      errors: failsItself ? [errorText(details.error?.cause ?? details.error)] : [],
      elapsed: details.duration_ms,
      children: this.#ended.splice(nesting + 1).flat(),
    };
    if (fails) markFailed(result);
    if (nesting > 0) (this.#ended[nesting] ??= []).push(result);
    else this.#rootFor(entryFile).children.push(result);
  }

  /** Older releases of Node give no `entryFile`. */
  #rootFor(entryFile: string | undefined): Result {
    if (entryFile !== undefined) this.#reportUpTo(entryFile);
    else if (this.#isFirst && this.#roots.get(this.#current)!.children.length > 0) this.#report(this.#current);
    this.#isFirst = false;
    return this.#roots.get(this.#current)!;
  }

  #addOutput(file: string, text: string): void {
    const root = this.#roots.get(file);
    if (root) root.output = (root.output ?? "") + text;
  }

  #reportUpTo(next: string | undefined): void {
    while (this.#roots.size > 0 && this.#current !== next) this.#report(this.#current);
  }

  /** One of which nothing was heard gets no result. */
  #report(file: string): void {
    const result = this.#roots.get(file)!;
    this.#roots.delete(file);
    if (result.errors.length + result.children.length > 0) writeRecord(this.#order, { kind: "result", file, result });
  }
}

function causeOf({ signal, exitCode, message }: Foreign): string {
  if (signal) return `it was killed by ${signal}`;
  return typeof exitCode === "number" ? `it exited with code ${exitCode}` : message;
}

export default async function* report(events: AsyncIterable<Foreign>): AsyncGenerator<string> {
  const files = new Files();
  for await (const { type, data } of events) files.take(type, data ?? {});
  files.end();
  yield "";
}
