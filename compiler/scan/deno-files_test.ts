import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { isWrittenForDeno } from "./deno-files.ts";

export function TestIsWrittenForDeno(t: T): void {
  const cases = [
    { name: "member", code: 'Deno.test("a", () => {});', want: true },
    { name: "through globalThis", code: "globalThis.Deno.exit();", want: true },
    { name: "type", code: "let t: Deno.TestContext;", want: true },
    { name: "import", code: 'import "jsr:@std/assert";', want: true },
    { name: "re-export", code: 'export * from "npm:a";', want: true },
    { name: "comment", code: "// Not for Deno.\nlet a;", want: false },
    { name: "string", code: `let a = 'import "npm:a"';`, want: false },
  ];
  for (const { name, code, want } of cases) t.run(name, () => assert.equal(isWrittenForDeno("a.ts", code), want));
}
