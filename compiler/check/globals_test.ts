import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { globalNames } from "./globals.ts";

export function TestGlobalNames(t: T): void {
  const cases = [
    { name: "module", code: "export const a = 1; interface B {}", want: [] },
    { name: "script", code: "const a = 1, b = 2; function c() {} c();", want: ["a", "b", "c"] },
    { name: "block", code: "export const a = 1; declare global { export var b: 1; type C = 1 }", want: ["b", "C"] },
    { name: "UMD global", code: "export {}; export as namespace A;", want: ["A"] },
    { name: "CommonJS", path: "a.js", code: 'const a = require("a");', want: [] },
    { name: "JavaScript", path: "a.js", code: "window.a = 1;", want: undefined },
    { name: "pattern", code: "const { a } = b;", want: undefined },
    { name: "interface", code: "interface Array<T> { a: T }", want: undefined },
    { name: "JSX", code: "declare namespace JSX {}", want: undefined },
    { name: "augmentation", code: 'export {}; declare module "a" {}', want: undefined },
    { name: "library", code: '/// <reference lib="dom" />\nexport {};', want: undefined },
  ];
  for (const { name, path = "a.ts", code, want } of cases)
    t.run(name, () => assert.deepEqual(globalNames(path, code), want));
}
