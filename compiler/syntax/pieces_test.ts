import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { largeSource } from "./limits.ts";
import { parse } from "./parse.ts";

/** Each holds a place that looks like the end of a statement, and is the first such place after the padding. */
const statements = [
  "function f() { a;\nconst b = 1; }",
  "if (a) b;\nelse c;",
  "do a;\nwhile (b);",
  "a = `\nexport b`;",
  "a // b; const c\n+ d;",
  "a;",
];

export function TestNoStatementIsCut(t: T): void {
  for (const statement of statements) {
    t.run(statement, () => {
      const text = `${" ".repeat(largeSource)}${statement}\nexport const z = 1;`;
      const { program, errors } = parse(text, "js", "module");
      assert.deepEqual(errors, []);
      const found = program.body.map(({ start, end }) => text.slice(start, end));
      assert.deepEqual(found, [statement, "export const z = 1;"]);
    });
  }
}
