import assert from "node:assert/strict";
import { decodeValue, encodeValue } from "./values.ts";

export function TestValuesSurviveJson(): void {
  const shared = { n: 1 };
  const given = {
    pattern: /cart/iu,
    numbers: [Infinity, -Infinity, NaN, 2n ** 70n, 0, null, undefined],
    nested: new Map([[new Date(5), new Set([/a/g, "text"])]]),
    twice: [shared, shared],
  };
  const { value, lost } = encodeValue(given);
  assert.deepEqual(lost, []);
  assert.deepEqual(decodeValue(JSON.parse(JSON.stringify(value))), given);
}

export function TestWhatCannotSurviveIsNamed(): void {
  const cycle: { self?: object } = {};
  cycle.self = cycle;
  const given = { hooks: { before() {} }, list: [Symbol("s")], url: new URL("file:///"), cycle };
  assert.deepEqual(encodeValue(given).lost, ["hooks.before", "list.0", "url", "cycle.self"]);
}
