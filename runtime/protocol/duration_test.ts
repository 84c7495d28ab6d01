import assert from "node:assert/strict";
import fc from "fast-check";
import type { F, T } from "tsgo/testing";
import { formatDuration, parseDuration } from "./duration.ts";

export async function TestParseDuration(t: T): Promise<void> {
  const cases = { "0": 0, "500ms": 500, "1m30s": 90_000, "1.5h": 5_400_000, ".5s": 500, "2000us": 2, "3000µs": 3 };
  for (const [text, want] of Object.entries(cases)) await t.run(text, () => assert.equal(parseDuration(text), want));
}

export function TestWhatIsNoDuration(): void {
  for (const text of ["", "5", "s", "-1s", "1s ", " 1s", "1d", "1m30", "1..5s", "1e3s"])
    assert.equal(parseDuration(text), undefined, text);
}

export function TestFormatDuration(): void {
  assert.deepEqual([0.5, 999, 1500, 60_000, 90_000].map(formatDuration), ["0.5ms", "999ms", "1.5s", "1m", "1m30s"]);
}

export function TestWhatIsFormattedParsesBack(): void {
  const property = fc.property(fc.nat(100_000_000), (milliseconds) => {
    assert.equal(Math.round(parseDuration(formatDuration(milliseconds))!), milliseconds);
  });
  fc.assert(property, { seed: 4, numRuns: 1000 });
}

export function TestPartsAddUp(): void {
  const units = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
  const part = fc.tuple(fc.nat(999), fc.constantFrom(...Object.entries(units)));
  const property = fc.property(fc.array(part, { minLength: 1 }), (parts) => {
    const text = parts.map(([amount, [unit]]) => `${amount}${unit}`).join("");
    const total = parts.reduce((sum, [amount, [, size]]) => sum + amount * size, 0);
    assert.equal(parseDuration(text), total);
  });
  fc.assert(property, { seed: 5 });
}

export function FuzzDuration(f: F): void {
  f.add("1h2m3.5s");
  f.fuzz((_, text: string) => {
    const length = parseDuration(text);
    if (length === undefined) return;
    const again = parseDuration(formatDuration(length)) ?? Number.NaN;
    assert.ok(Math.abs(again - length) <= 1 + length / 1e9, `${text} is shown as ${formatDuration(length)}`);
  });
}
