import assert from "node:assert/strict";
import { isOutsideRange } from "./versions.ts";

export function TestIsOutsideRange(): void {
  const outside = (version: string, ranges: string): string[] =>
    ranges.split(" ").filter((range) => isOutsideRange(version, range));
  assert.deepEqual(outside("1.2.3", "1 1.2 1.2.3 ^1 ^1.0 ^1.1.9 ~1 ~1.2.1 * latest ^1.0.0-rc.1"), []);
  assert.deepEqual(outside("0.2.3", "0 ^0 ^0.2 ^0.2.1"), []);
  const wrong = "2 1.1 1.2.2 ^2 ^1.3 ^1.2.4 ^0.2 ~1.1 ~1.2.4";
  assert.deepEqual(outside("1.2.3", wrong), wrong.split(" "));
  assert.deepEqual(outside("0.2.3", "^0.1 ^0.0"), ["^0.1", "^0.0"]);
}
