// Runs inside the project's own Jest.
import type { Foreign } from "../../../compiler/compat/probe/answers.ts";
import { markFailed, newGroup, readOrder, type Result, writeRecord } from "../order.ts";
import { errorText } from "./error-text.ts";
import { refOf } from "./jest-file.ts";

export default class JestReporter {
  readonly #order = readOrder();

  onTestFileStart(test: Foreign): void {
    writeRecord(this.#order, { kind: "start", ...refOf(test) });
  }

  onTestFileResult(test: Foreign, found: Foreign): void {
    const { testResults, testExecError, failureMessage, numFailingTests, perfStats, console: logs = [] } = found;
    const result = newGroup();
    result.elapsed = perfStats && perfStats.end - perfStats.start;
    result.output = logs.map(({ message }: Foreign) => `${message}\n`).join("");
    for (const entry of testResults) groupFor(entry.ancestorTitles, result).children.push(resultOf(entry));
    if (testExecError) result.errors.push(failureMessage ?? errorText(testExecError));
    if (numFailingTests > 0) markFailed(result);
    writeRecord(this.#order, { kind: "result", ...refOf(test), result });
  }

  onRunComplete(_contexts: unknown, { runExecError }: Foreign): void {
    if (runExecError) writeRecord(this.#order, { kind: "error", text: errorText(runExecError) });
    writeRecord(this.#order, { kind: "end" });
  }
}

/** Jest gives only the titles of a test's groups, so neighbours of one title are taken to be one. */
function groupFor([title, ...inner]: string[], parent: Result): Result {
  if (title === undefined) return parent;
  const last = parent.children.at(-1);
  if (!last?.isGroup || last.title !== title) parent.children.push(newGroup(title));
  return groupFor(inner, parent.children.at(-1)!);
}

function resultOf({ title, status, failureMessages = [], duration, invocations = 1 }: Foreign): Result {
  const result: Result = {
    title,
    isSkipped: status !== "passed" && status !== "failed",
    errors: status === "failed" ? failureMessages : [],
    elapsed: duration ?? undefined,
    retries: invocations - 1,
    children: [],
  };
  if (status === "failed") markFailed(result);
  return result;
}
