import assert from "node:assert/strict";
import fc from "fast-check";
import type { F, T } from "tsgo/testing";
import { sprintf } from "./sprintf.ts";

export async function TestSprintf(t: T): Promise<void> {
  const cases: [format: string, values: unknown[], want: string][] = [
    ["%d|%5d|%-5d|%05d|%+d|% d", [1, 2, 3, -4, 5, 6], "1|    2|3    |-0004|+5| 6"],
    ["%x %X %#x %o %#o %b", [255, 255, 255n, 8, 8, 5], "ff FF 0xff 10 010 101"],
    ["%f %.2f %8.3f %e", [1.5, 3.14159, -2.5, 1500], "1.500000 3.14   -2.500 1.500000e+03"],
    ["%s|%.2s|%4s|%q", ["a", "日本語", "é", 'a"b'], 'a|日本|   é|"a\\"b"'],
    ["%x %X", ["hi", new Uint8Array([171])], "6869 AB"],
    [
      "%d %q",
      [
        [1, 2],
        ["a", "b"],
      ],
      '[1 2] ["a" "b"]',
    ],
    ["%c %t %%", [0x1f600, true], "😀 true %"],
    ["%v %v %#v", [{ a: 1 }, new RangeError("far"), "s"], "{ a: 1 } RangeError: far 's'"],
    ["%T %T %T", [1, null, new Map()], "number null Map"],
    ["%d", ["x"], "%!d(string=x)"],
    ["%s %s", ["one"], "one %!s(MISSING)"],
    ["none", [1], "none%!(EXTRA number=1)"],
    ["100%", [], "100%!(NOVERB)"],
  ];
  for (const [format, values, want] of cases) await t.run(format, () => assert.equal(sprintf(format, values), want));
}

export function TestAnyFormatAndValuesGiveText(): void {
  const format = fc.string({ unit: fc.constantFrom(..."%%%%-+# 019.vsqdfegxXobctTw") });
  const value = fc.anything({ withBigInt: true, withNullPrototype: true, withTypedArray: true, maxDepth: 2 });
  const property = fc.property(format, fc.array(value, { maxLength: 4 }), (text, values) => {
    assert.match(sprintf(`<${text} >`, values), /^</);
  });
  fc.assert(property, { seed: 9, numRuns: 1000 });
}

export function TestAValueIsNeverReadAsAFormat(): void {
  const property = fc.property(fc.string({ unit: fc.constantFrom(..."%sd$&1") }), (text) => {
    assert.equal(sprintf("[%s]", [text]), `[${text}]`);
  });
  fc.assert(property, { seed: 10 });
}

export function TestPaddedIntegersReadBack(): void {
  const property = fc.property(
    fc.integer(),
    fc.constantFrom("", "0", "-", "+", "+0"),
    fc.integer({ min: 1, max: 20 }),
    (number, flags, width) => {
      const text = sprintf(`%${flags}${width}d`, [number]);
      assert.equal(Number(text), number);
      assert.ok(text.length >= width);
    },
  );
  fc.assert(property, { seed: 11 });
}

export function FuzzSprintf(f: F): void {
  f.add("%-8.3f %q %#x %c", 1.5, "text", 7n);
  f.fuzz((_, format: string, ...values: [number, string, bigint]) => {
    assert.equal(typeof sprintf(format, values), "string");
    assert.equal(sprintf(format.replaceAll("%", "%%"), []), format);
  });
}
