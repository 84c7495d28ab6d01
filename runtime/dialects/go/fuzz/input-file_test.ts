import assert from "node:assert/strict";
import fc from "fast-check";
import type { F } from "tsgo/testing";
import { DamagedInput, formatInput, parseInput, parseValue } from "./input-file.ts";
import { type Input, type Kind, kindOf } from "./values.ts";

const kindsOf = (input: Input): Kind[] => input.map((value) => kindOf(value)!);

export function TestEveryValueIsReadAsItWasWritten(): void {
  const anyUnits = fc.array(fc.nat(0xffff)).map((units) => String.fromCharCode(...units));
  const value = fc.oneof(
    anyUnits,
    fc.string({ unit: "binary" }),
    fc.uint8Array(),
    fc.double(),
    fc.bigInt(),
    fc.boolean(),
  );
  const property = fc.property(fc.array(value, { minLength: 1 }), (input) =>
    assert.deepEqual(parseInput(formatInput(input), kindsOf(input)), input),
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
}

export function TestGosSpellings(): void {
  const values = {
    "byte('\\xff')": 255n,
    "byte('\u00ff')": 255n,
    "rune('\\U0001f600')": 0x1f600n,
    "int8(-0x10)": -16n,
    "uint(017)": 15n,
    "float32(0.1)": Math.fround(0.1),
    "math.Float64frombits(0x7ff8000000000002)": Number.NaN,
    'string("\\101\\a")': "A\x07",
    'string("a"b")': undefined,
    'string("\\ud800")': undefined,
    "int(1.5)": undefined,
    "bool(1)": undefined,
  };
  for (const [text, value] of Object.entries(values)) assert.equal(parseValue(text), value, text);
}

export function FuzzInputFile(f: F): void {
  const seed = ["a\u00e9\n", Uint8Array.of(255), 1.5, -3n, true];
  f.add(formatInput(seed));
  f.fuzz((_, text: string) => {
    try {
      const input = parseInput(text, kindsOf(seed));
      assert.deepEqual(parseInput(formatInput(input), kindsOf(seed)), input);
    } catch (error) {
      if (!(error instanceof DamagedInput)) throw error;
    }
  });
}
