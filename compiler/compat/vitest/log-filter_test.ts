import assert from "node:assert/strict";
import { parseSync } from "oxc-parser";
import { onlyFilters } from "./log-filter.ts";

function parse(code: string) {
  const { program, errors } = parseSync("a.js", code, { preserveParens: false });
  if (errors.length > 0) throw errors[0];
  return program;
}

export function TestOnlyFilters(): void {
  const verdicts = {
    'onConsoleLog(log) { if (log.includes("x")) return false }': true,
    "(log, type) => type !== `stderr` && !/x/.test(log)": true,
    "function (log) { return !noise.some((text) => log.startsWith(text)) }": true,
    "(log) => { throw new Error(log) }": false,
    "() => { process.exitCode = 1 }": false,
    "(log) => check(log)": false,
    "(log) => [log].some(check)": false,
    "(log) => seen.push(log)": false,
    "function () { [native code] }": false,
  };
  for (const [code, verdict] of Object.entries(verdicts)) assert.equal(onlyFilters(code, parse), verdict, code);
}
