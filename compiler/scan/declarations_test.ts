import assert from "node:assert/strict";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import { parse } from "../syntax/parse.ts";
import { type Export, findExports } from "./declarations.ts";
import { readTopLevel } from "./top-level.ts";

function exportsIn(code: string): Export[] {
  const parsed = parse(code, "ts", "unambiguous");
  return findExports(parsed, code, readTopLevel(parsed.program));
}

export function TestExportedNames(t: T): void {
  const cases = [
    { name: "function", code: "export function TestA() {} export function Testing() {}", want: ["TestA"] },
    {
      name: "source order",
      code: "function b() {} function a() {} export { a as TestA, b as TestB };",
      want: ["TestB", "TestA"],
    },
    { name: "result of a call", code: "export const TestA = make();", want: ["TestA"] },
    {
      name: "no function",
      code: "export class TestA {} export const TestB = {} as B; export type TestC = 1;",
      want: [],
    },
    { name: "passed on", code: 'export * from "a"; export { TestA, type TestB } from "b";', want: ["*", "TestA"] },
    {
      name: "CommonJS",
      code: 'exports.TestA = () => {}; module.exports = { "TestB": () => {} };',
      want: ["TestA", "TestB"],
    },
    { name: "export assignment", code: "function TestA() {} export = { TestA };", want: ["TestA"] },
  ];
  for (const { name, code, want } of cases)
    t.run(name, () =>
      assert.deepEqual(
        exportsIn(code).map((found) => found.name),
        want,
      ),
    );
}

export function TestOnlyRequiredParametersCount(): void {
  const [found] = exportsIn("\nexport function TestA(this: A, t: T, a?: A, b = 1, ...c: A[]) {}");
  assert.deepEqual([found?.line, found?.arity], [2, 1]);
}

export function TestOutputCommentIsReadBack(): void {
  const lines = fc.array(fc.stringMatching(/^[a-z:/ ]*$/));
  const property = fc.property(lines, fc.boolean(), (output, unordered) => {
    const comments = [unordered ? "Unordered output:" : "Output:", ...output].map((line) => `// ${line}\n`);
    const [found] = exportsIn(`export function Example() {\n// Output: early\nrun();\n${comments.join("")}}`);
    assert.deepEqual(found?.output, { text: output.join("\n").trim(), unordered });
  });
  fc.assert(property, { seed: 1 });
}
