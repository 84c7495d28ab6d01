import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { parse } from "../syntax/parse.ts";
import { type Features, findFeatures } from "./features.ts";
import { readTopLevel } from "./top-level.ts";

const cases: Record<string, Partial<Features>> = {
  "namespace N { export const a = 1; }": { needsTsc: "a namespace", beyondStripping: "a namespace" },
  "namespace N { export type A = 1; }": {},
  "enum E { A = other }": {
    needsProgram: "an enum member that is computed from other values",
    beyondStripping: "an enum",
  },
  "enum E { A, B = A }": { beyondStripping: "an enum" },
  "declare const enum E { A }": { needsProgram: "an ambient const enum" },
  "@a class A {}": { hasDecorators: true, beyondStripping: "a decorator" },
  "await using a = b;": { needsLowering: true, hasTopLevelAwait: true },
  "async function f() { await a; return b(); }": {},
  "const f = () => g();": { hasTailCalls: true },
  "module.exports = 1;": { usesCommonJs: true },
  "const exports = {}; exports.a = 1;": {},
  "Deno.test(a);": { usesDeno: true, usesDenoTest: true, enumCandidates: ["Deno"] },
  "typeof Deno;": { sniffsDeno: true },
  'it("a", () => {});': { registersTests: true, foreignGlobal: "it" },
  'import test from "a"; await test.only("a");': { registersTests: true, hasTopLevelAwait: true },
  "const a = `\nit(1)`;": {},
  'import { A as B } from "a"; B.x; B.y; Math.PI;': { enumCandidates: ["A"] },
};

export function TestFindFeatures(t: T): void {
  for (const [code, want] of Object.entries(cases)) {
    t.run(code, () => {
      const parsed = parse(code, "ts", "module");
      const features = findFeatures(parsed, new Set(readTopLevel(parsed.program).bindings.keys()));
      const present = Object.entries(features).filter(([, value]) => value);
      assert.deepEqual(Object.fromEntries(present), { enumCandidates: [], ...want });
    });
  }
}
