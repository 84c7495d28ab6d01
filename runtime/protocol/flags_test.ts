import assert from "node:assert/strict";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import { splitArguments } from "./arguments.ts";
import { binaryFlags, flagsToArguments, type FlagValues, parseOptions, withSeed } from "./flags.ts";

export function TestDefaults(): void {
  const { count, parallel, timeout, testTimeout, grace, retries, benchtime, artifacts } = parseOptions({});
  assert.deepEqual([count, parallel, retries, artifacts], [1, 16, 0, true]);
  assert.deepEqual([timeout, testTimeout, grace], [Infinity, 60_000, 5000]);
  assert.deepEqual(benchtime, { milliseconds: 1000 });
}

export function TestValues(): void {
  const options = parseOptions({ "test-timeout": "0", shuffle: "-7", shard: "2/3", benchtime: "100x" });
  assert.equal(options.testTimeout, Infinity);
  assert.equal(options.shuffle, -7n);
  assert.deepEqual(options.shard, { index: 2, total: 3 });
  assert.deepEqual(options.benchtime, { turns: 100 });
}

export async function TestBadValuesAreNamed(t: T): Promise<void> {
  const cases = { count: ["0"], timeout: ["5"], shard: ["0/2", "3/2", "1"], shuffle: ["yes"], benchtime: ["0x", "0"] };
  for (const [name, values] of Object.entries(cases)) {
    for (const value of values) {
      const refusal = new RegExp(`bad --${name} "${value}": give`);
      await t.run(`${name}=${value}`, () => assert.throws(() => parseOptions({ [name]: value }), refusal));
    }
  }
}

export function TestOnlyShuffleOnGetsASeed(): void {
  assert.match(withSeed({ shuffle: "on" }).shuffle!, /^\d+$/);
  assert.deepEqual(withSeed({ shuffle: "5" }), { shuffle: "5" });
}

export function TestFlagsSurviveTheWayToABinary(): void {
  const text = fc.string({ unit: "binary" });
  const values = fc.record({ run: text, list: text, short: fc.constantFrom("true", "false") }, { requiredKeys: [] });
  const property = fc.property(values, (given: FlagValues) => {
    const { flags } = splitArguments(flagsToArguments(given), binaryFlags, "FILE");
    assert.deepEqual(Object.fromEntries(flags), { ...given });
  });
  fc.assert(property, { seed: 3 });
}
