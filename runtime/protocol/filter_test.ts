import assert from "node:assert/strict";
import fc from "fast-check";
import type { F, T } from "tsgo/testing";
import { UsageError } from "./arguments.ts";
import { exactFilter, matchFilter, parseFilter, rewriteName } from "./filter.ts";

const match = (pattern: string, name: string) => matchFilter(parseFilter("--run", pattern), name);

export async function TestMatchFilter(t: T): Promise<void> {
  const cases = [
    ["Store", "TestStore", "whole"],
    ["Store", "TestStore/insert", "whole"],
    ["Store/ins", "TestStore", "partial"],
    ["Store/ins", "TestStore/delete", "none"],
    ["/ins", "TestAny/insert", "whole"],
    ["A/x|B", "TestB/y", "whole"],
    ["A/x|B", "TestA/y", "none"],
    ["A/(x|y)", "TestA/y", "whole"],
    ["A[/]x", "TestA/x", "none"],
    ["A/a b", "TestA/a_b", "whole"],
    ["(?i)store", "TestStore", "whole"],
    ["^Test\\p{Lu}$", "TestÜ", "whole"],
  ] as const;
  for (const [pattern, name, want] of cases)
    await t.run(`${pattern} on ${name}`, () => assert.equal(match(pattern, name), want));
}

export function TestRewriteName(): void {
  assert.equal(rewriteName("a b\tc\u00a0é"), "a_b_c_é");
  assert.equal(rewriteName("\x00\x07\b\u200b\u{e0001}"), "\\x00\\a\\b\\u200b\\U000e0001");
}

export function TestAnExactFilterSelectsOneName(): void {
  const level = fc
    .oneof(fc.string(), fc.string({ unit: "binary" }))
    .map((text) => rewriteName(text).replaceAll("/", ""));
  const property = fc.property(fc.array(level, { minLength: 1, maxLength: 3 }), (levels) => {
    const name = levels.join("/");
    assert.equal(match(exactFilter(name), name), "whole");
    assert.equal(match(exactFilter(name), `${name}x`), "none");
    assert.equal(match(exactFilter(name), `x${name}`), "none");
  });
  fc.assert(property, { seed: 6, numRuns: 500 });
}

export function TestAnyPatternIsParsedOrRefused(): void {
  const pattern = fc.string({ unit: fc.constantFrom(..."ab/|()[]\\*?^$") });
  const property = fc.property(pattern, (text) => {
    try {
      assert.ok(parseFilter("--run", text).every((levels) => levels.length > 0));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      assert.match(error.message, /^bad regular expression ".*" in --run/);
    }
  });
  fc.assert(property, { seed: 7, numRuns: 500 });
}

export function FuzzFilter(f: F): void {
  f.add("Test(A|B)/[a/]b|(?i)c");
  f.fuzz((_, text: string) => {
    const name = rewriteName(text);
    assert.equal(matchFilter(parseFilter("--run", exactFilter(name)), name), "whole");
    try {
      parseFilter("--run", text);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
    }
  });
}
