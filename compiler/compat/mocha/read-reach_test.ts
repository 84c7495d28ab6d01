import assert from "node:assert/strict";
import { parseFile } from "../../syntax/parse.ts";
import { type Reach, readReach } from "./read-reach.ts";

const reachOf = (text: string): Reach => readReach(parseFile("a.js", text).program, text);

export function TestRootHooksAndFocus(): void {
  const certain = [
    "afterEach(check);",
    "if (strict) afterEach(check);",
    "mocha.afterEach(check);",
    "(function () { afterEach(check); })();",
    "(function () { afterEach(check); }).call(this);",
    "checks.forEach((check) => { afterEach(check); });",
    "describe('a', () => it.only('b', check));",
  ];
  const harmless = [
    "describe('a', () => { afterEach(check); });",
    "withDatabase('a', () => { afterEach(check); });",
    "function guard() { afterEach(check); }",
    "const app = setup();",
    "list.only(1);",
  ];
  for (const text of certain) assert.equal(reachOf(text).isCertain, true, text);
  for (const text of harmless) assert.equal(reachOf(text).isCertain, false, text);
}

export function TestFunctionsThatAddHooks(): void {
  const text = `function a() { before(f); } const b = () => after(f); exports.c = () => after(f);
    module.exports = function () { after(f); }; const o = { d() { after(f); } };
    function whole() { describe("x", () => after(f)); }`;
  assert.deepEqual(reachOf(text).hookAdders, ["a", "b", "c", "default", "d"]);
}

export function TestCallsOutsideSuites(): void {
  const text = 'require("x"); helpers.guard(); start(); describe("a", () => { inner(); });';
  assert.deepEqual(reachOf(text).calledFirst, ["guard", "start", "default"]);
}
