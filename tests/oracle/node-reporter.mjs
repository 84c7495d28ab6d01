// A reporter for `node --test` that writes what tests/support/oracles.js reads.
import { basename } from "node:path";

export default async function* report(events) {
  const result = { tests: [], failedFiles: [] };
  const path = [];
  for await (const { type, data } of events) {
    if (type === "test:start") path.splice(data.nesting, Infinity, data.name);
    if (type !== "test:pass" && type !== "test:fail") continue;
    const file = basename(data.file);
    const isExcused = data.todo !== undefined || (data.skip !== undefined && type === "test:pass");
    const verdict = isExcused ? "skip" : type.slice("test:".length);
    const isWholeFile = data.nesting === 0 && basename(data.name) === file;
    if (verdict === "fail") result.failedFiles.push(file);
    if (isWholeFile && verdict === "pass") result.tests.push({ file, name: "(script)", verdict });
    if (!isWholeFile && data.details.type !== "suite")
      result.tests.push({ file, name: path.slice(0, data.nesting + 1).join(" "), verdict });
  }
  yield JSON.stringify(result);
}
