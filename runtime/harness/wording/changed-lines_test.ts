import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { changedLines } from "./changed-lines.ts";

export async function TestChangedLines(t: T): Promise<void> {
  const cases: [name: string, before: string, after: string, want: string[]][] = [
    [
      "a word",
      "total: 120 EUR",
      "total: 100 EUR",
      ["- total: 120 EUR", "?         ^", "+ total: 100 EUR", "?         ^"],
    ],
    ["an insertion", "colour", "color", ["- colour", "?     ^", "+ color"]],
    ["nothing in common", "true", "12345", ["- true", "+ 12345"]],
    ["trailing spaces", "a b", "a b  ", ["- a b", "+ a b··", "?    ^^"]],
    ["a tab", "\tone", "  one", ["- →one", "? ^", "+   one", "? ^^"]],
    ["a carriage return", "line", "line\r", ["- line", "+ line␍", "?     ^"]],
    ["a space of no width", "user", "us\u200ber", ["- user", "+ us\\u200ber", "?   ^^^^^^"]],
    ["wide characters", "日本語 abc", "日本語 abd", ["- 日本語 abc", "?          ^", "+ 日本語 abd", "?          ^"]],
  ];
  for (const [name, before, after, want] of cases) {
    await t.run(name, () => {
      const got = changedLines([before], [after]).map(({ text }) => text);
      assert.deepEqual(got, want);
    });
  }
}
