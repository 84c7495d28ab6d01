import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { ambientConstEnums, mayAffectGlobals, rawImportLines } from "./sources.ts";

export function TestAmbientConstEnums(t: T): void {
  const cases = [
    { name: "declared", path: "a.ts", code: "declare const enum A {}\nconst enum B {}", want: ["A"] },
    {
      name: "in a declaration file",
      path: "a.d.ts",
      code: "declare namespace N { const enum A {} enum B {} }",
      want: ["A"],
    },
    { name: "comment between the words", path: "a.d.ts", code: "export const /**/ enum A {}", want: ["A"] },
    { name: "in a comment", path: "a.d.ts", code: "// const enum A {}", want: [] },
  ];
  for (const { name, path, code, want } of cases)
    t.run(name, () => assert.deepEqual(ambientConstEnums(path, code), want));
}

export function TestMayAffectGlobals(t: T): void {
  const cases = [
    { name: "module", code: "export const a = 1;", want: false },
    { name: "module after a comment", code: '/* a */\nimport { a } from "a";', want: false },
    { name: "default import", code: 'import a from "a";', want: false },
    { name: "script", code: "declare const a: 1;", want: true },
    { name: "export in a comment", code: "/*\nexport {};\n*/\ndeclare const a: 1;", want: true },
    { name: "export in a namespace", code: "declare namespace N {\nexport const a: 1;\n}", want: true },
    { name: "global block", code: "export {}; declare global { var a: 1 }", want: true },
    { name: "augmentation", code: 'export {};\ndeclare module "a" {}', want: true },
    { name: "library", code: '/// <reference lib="dom" />\nexport {};', want: true },
    { name: "UMD global", code: "export {};\nexport as namespace A;", want: true },
  ];
  for (const { name, code, want } of cases) t.run(name, () => assert.equal(mayAffectGlobals("a.ts", code), want));
}

export function TestRawImportLines(): void {
  const lines = [
    'import a from "./a" with {',
    '  type: "text" };',
    'import b from "./b"; // type: "text"',
    'import c from "./c" with { type: "json" };',
    'export { default } from "./d" with { "type": "bytes" };',
    'await import("./e", { with: { type: "bytes" } });',
  ];
  assert.deepEqual(rawImportLines("a.ts", lines.join("\n")), [1, 5, 6]);
}
