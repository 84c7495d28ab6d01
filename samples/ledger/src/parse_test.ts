// This one has been moved to tsgo's own style. Both run in one package.
import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { parseEntry } from "./ledger.ts";

export async function TestParseEntry(t: T): Promise<void> {
  for (const [line, cents] of Object.entries({ "rent -850.00": -85000, "tip 0.05": 5 })) {
    await t.run(line, () => assert.equal(parseEntry(line).cents, cents));
  }
}

export function TestParseEntryRefusesOtherText(): void {
  assert.throws(() => parseEntry("rent 12"), /not an entry/);
}
