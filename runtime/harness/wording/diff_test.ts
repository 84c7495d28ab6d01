import assert from "node:assert/strict";
import fc from "fast-check";
import type { Line } from "./changed-lines.ts";
import { diffLines, diffValues } from "./diff.ts";

const body = (diff: Line[]) => diff.slice(3).map(({ text }) => text);

export function TestValuesThatPrintAlikeHaveNoDiff(): void {
  assert.deepEqual(diffValues({ a: 1, b: 2 }, { b: 2, a: 1 }), []);
}

export function TestAnAddedEntryIsOneLine(): void {
  assert.deepEqual(body(diffValues([1], [1, 2])), ["  [", "    1", "+   2", "  ]"]);
}

export function TestTextIsComparedByLine(): void {
  assert.deepEqual(body(diffValues("a\nb", "a\nc")), ["  a", "- b", "+ c"]);
}

export function TestFarContextIsFolded(): void {
  const same = Array.from({ length: 20 }, (_, index) => String(index));
  const got = body(diffLines([...same, "old"], [...same, "new"]));
  assert.deepEqual(got, ["  … 17 equal lines", "  17", "  18", "  19", "- old", "+ new"]);
}

export function TestALongLineShowsWhereItDiffers(): void {
  const padding = "x".repeat(1000);
  const [removed, marks, added] = body(diffLines([`${padding}old${padding}`], [`${padding}new${padding}`]));
  assert.match(removed!, /^- …x{50}oldx+…/);
  assert.match(marks!, /^\? {52}\^{3}$/);
  assert.match(added!, /^\+ …x{50}newx+…/);
}

export function TestBothSidesCanBeReadBackFromAShortDiff(): void {
  const lines = fc.array(fc.constantFrom("a", "b", "c", ""), { maxLength: 5 });
  const property = fc.property(lines, lines, (expected, actual) => {
    fc.pre(JSON.stringify(expected) !== JSON.stringify(actual));
    const diff = diffLines(expected, actual).slice(3);
    const without = (role: string) => diff.filter((line) => line.role !== role).map(({ text }) => text.slice(2));
    assert.deepEqual([without("added"), without("removed")], [expected, actual]);
  });
  fc.assert(property, { seed: 13, numRuns: 300 });
}
