import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { parse } from "../syntax/parse.ts";
import { findNearMisses } from "./near-misses.ts";
import { readTopLevel } from "./top-level.ts";

const imports =
  'import type { T, B, M, TB, T as Handle } from "tsgo/testing"; import * as testing from "tsgo/testing";';

function messagesFor(code: string): string[] {
  const text = imports + code;
  const parsed = parse(text, "tsx", "module");
  return findNearMisses(parsed, text, readTopLevel(parsed.program)).map(({ message }) => message);
}

const nearMisses: Record<string, RegExp> = {
  "function TestA() {}": /^TestA is ignored: it is not exported$/,
  "const BenchmarkA = (b: B) => {};": /^BenchmarkA .* not exported/,
  "function TestMain(m: M) {}": /^TestMain .* not exported/,
  "function ExampleA() {\n// Output:\n}": /^ExampleA .* not exported/,
  "export function exampleA() {\n// Output:\n}": /^exampleA .* name it ExampleXxx/,
  "export function Testsub(t: Handle) {}": /^Testsub .* name it TestXxx/,
  "function testA(t: testing.T) {}": /^testA .* export it as TestXxx/,
  'export const test_a = (t: import("tsgo/testing").T) => t.fail();': /^test_a /,
  "type Mine = T; export function aTest(t: Mine) {}": /^aTest /,
  "export function benchA(b: B) {}": /name it BenchmarkXxx/,
  "export function main(m: M) { return m.run(); }": /name it TestMain$/,
  "export function adds(t: T) { assert.ok(1); }": /^adds /,
  "export function testA() {}": /^testA /,
  "exports.testA = function (t) {};": /^testA /,
  "function testA(t) {} module.exports = { testA };": /^testA .* name it/,
  "function TestA(t) {} export { TestA as testA };": /^testA .* name it/,
  "export default function (t: T) {}": /^the default export .* export it as TestXxx/,
  "module.exports = (t) => {};": /^the default export /,
  "export default function TestA() {}": /^TestA .* default export/,
  "export default { TestA() {} };": /^TestA .* default export/,
  "function TestA() {} export default { TestA };": /^TestA /,
};

const helpers = [
  "function openDb(t: T) { t.fatal(); }",
  "export function openDb(t: T) { t.cleanup(close); }",
  "export function openDb(t: T) { if (!db) t.fatal(); return db; }",
  "export function check(t: T) { t.helper(); t.fail(); }",
  "export function check(t: TB) { t.fail(); }",
  "export function testA(t: T, want: number) {}",
  "export function testA(t: T) {} export function TestA(t: T) { t.run('a', testA); }",
  "function TestA() {} export { TestA as TestB };",
  "function TestWrapper() {} render(<TestWrapper />);",
  "function ExampleData() {}",
  "export function testData() { return []; }",
  "export function testA(t: Other) {}",
  "export function Testify() {}",
  "export function format(t) { assert(t); }",
];

export function TestNearMissesAreNamed(t: T): void {
  for (const [code, want] of Object.entries(nearMisses))
    t.run(code, () => assert.match(messagesFor(code).join("\n"), want));
}

export function TestHelpersAreNot(t: T): void {
  for (const code of helpers) t.run(code, () => assert.deepEqual(messagesFor(code), []));
}
