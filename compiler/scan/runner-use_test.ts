import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { parse } from "../syntax/parse.ts";
import { findRunnerUse, type RunnerUse } from "./runner-use.ts";
import { readTopLevel } from "./top-level.ts";

const onLoad = { registers: true, registersOnLoad: true };

const cases: Record<string, Partial<RunnerUse>> = {
  'import * as a from "node:test"; a.test.only("");': onLoad,
  'import a from "node:test"; a("");': onLoad,
  'import { it as a } from "node:test"; const b = a; b("");': onLoad,
  'import a = require("node:test"); a["describe"]("");': onLoad,
  'const { test: a } = require("node:test"); a("");': onLoad,
  'require("node:test")("");': onLoad,
  '(await import("node:test")).default("");': onLoad,
  'import("node:test").then(({ it: a }) => a(""));': { registers: true },
  'b(); function b() { a(""); } import a from "node:test";': onLoad,
  'import { test } from "vitest"; export const a = test.extend({});': { offers: ["a"] },
  'import { it } from "vitest"; export const a = () => it("");': { registers: true, offers: ["a"] },
  'export { test as a, mock } from "node:test";': { offers: ["a"] },
  'import * as a from "node:test"; a.mock.fn();': {},
  'import a, { mock } from "node:test"; a.mock.fn(); mock.fn();': {},
  'const { mock } = require("node:test"); mock.fn()();': {},
};

export function TestFindRunnerUse(t: T): void {
  for (const [code, want] of Object.entries(cases)) {
    t.run(code, () => {
      const parsed = parse(code, "ts", "module");
      const use = findRunnerUse(parsed, ["node:test"], readTopLevel(parsed.program));
      assert.deepEqual(use, { runner: "node:test", registers: false, registersOnLoad: false, offers: [], ...want });
    });
  }
}
