import assert from "node:assert/strict";
import { parse } from "../syntax/parse.ts";
import { findLoadEffects } from "./load-effects.ts";
import { requiredNames } from "./required-names.ts";

const treeOf = (code: string) => parse(code, "js", "unambiguous").program;

export function TestInertModulesOnlyDeclare(): void {
  const inert = [
    'import { make } from "a"; export const b = make(); b.name = "b"; export * from "c";',
    'class A {} process.env.DEV ? (A.types = {}) : void 0; if (process.env.DEV) { A.label = "a"; }',
    '"use strict"; Object.defineProperty(exports, "a", {}); var b = require("b"); exports.b = b.b;',
    'var a = require("a"); Object.keys(a).forEach((key) => (exports[key] = a[key]));',
  ];
  const active = [
    "register();",
    "new Registered();",
    "register(exports.a);",
    "ready && register();",
    "globalThis.a = 1;",
    "export const a = (window.a = 1);",
    'import a from "a"; a.b = 1;',
    'const a = require("a"); delete a.b;',
    "const { prototype } = Array; prototype.a = 1;",
    "const prototype = Array.prototype; prototype.a = 1;",
    'const a = ready ? require("a") : {};',
    "class A { static { register(A); } }",
    "if (!ready) throw new Error();",
    "for (const a of all) a();",
  ];
  const found = [...inert, ...active].filter((code) => findLoadEffects(treeOf(code)).isInert);
  assert.deepEqual(found, inert);
}

export function TestCallsAndState(): void {
  const { calls, requires } = findLoadEffects(
    treeOf(
      'var a = wrap(require("a")), b = require("b"); exports.c = (0, a.make)(); exports.d = () => b(require("e"));',
    ),
  );
  assert.deepEqual({ calls, requires }, { calls: [["a", "*"]], requires: ["a", "b"] });
  const keepsState = (code: string) => findLoadEffects(treeOf(code)).keepsState;
  assert.ok(keepsState("let id = 0; export const next = () => ++id;"));
  assert.ok(keepsState("const all = new Map(); export function add(a) { all.set(a, a); }"));
  assert.ok(!keepsState("const all = [1]; export function copy() { const some = []; some.push(...all); }"));
}

export function TestRequiredNames(): void {
  const names = (code: string) => requiredNames(treeOf(`const a = require("a"); ${code}`));
  assert.deepEqual(names('const { b, c: d } = require("b"); a.e(); (0, a.f)({ a: 1 }.a);'), {
    a: ["e", "f"],
    b: ["b", "c"],
  });
  const seeingAll = ["use(a);", "a[name];", "a.b = 1;", "delete a.b;", "({ a });", 'use(require("a"));', 'eval("");'];
  for (const code of [...seeingAll, 'const { ...b } = require("a");']) assert.deepEqual(names(code), {}, code);
}
