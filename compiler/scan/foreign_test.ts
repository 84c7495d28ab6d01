import assert from "node:assert/strict";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import { parse } from "../syntax/parse.ts";
import { findFeatures } from "./features.ts";
import { mayBeForeign } from "./foreign.ts";

export function TestFilterMissesNothingThatTheTreeFinds(): void {
  const parts = fc.tuple(
    fc.constantFrom("", "await ", "a;", "// a.\n"),
    fc.constantFrom("describe", "it", "test", "suite"),
    fc.constantFrom("", " ", "\n", "/* a */"),
    fc.constantFrom("", ".only", ".concurrent.only", ".each([])", "<A>", "?."),
  );
  const property = fc.property(parts, (start) => {
    const code = `${start.join("")}("a", () => {});`;
    assert.equal(findFeatures(parse(code, "ts", "module"), new Set()).foreignGlobal, start[1]);
    assert.ok(mayBeForeign(code));
  });
  fc.assert(property, { seed: 1 });
}

export function TestMayBeForeign(t: T): void {
  const cases = [
    { name: "import", code: 'import { expect } from "vitest";', want: true },
    { name: "template", code: "require(`node:test`);", want: true },
    { name: "method", code: "/a/.test(text);", want: false },
    { name: "longer name", code: "split(text);", want: false },
  ];
  for (const { name, code, want } of cases) t.run(name, () => assert.equal(mayBeForeign(code), want));
}
