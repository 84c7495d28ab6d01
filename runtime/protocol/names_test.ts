import assert from "node:assert/strict";
import fc from "fast-check";
import { Names } from "./names.ts";

function namesFor(given: string[]): string[] {
  const names = new Names();
  return given.map((name) => names.unique("T/", name));
}

export function TestRepeatsAreNumbered(): void {
  assert.deepEqual(namesFor(["a", "a", "", "", "a b"]), ["T/a", "T/a#01", "T/#00", "T/#01", "T/a_b"]);
}

export function TestNoTwoAreAlike(): void {
  const property = fc.property(fc.array(fc.constantFrom("", "a", "a#01", "a#02", "#00", "a ", "a_")), (given) => {
    assert.equal(new Set(namesFor(given)).size, given.length);
  });
  fc.assert(property, { seed: 16, numRuns: 300 });
}
