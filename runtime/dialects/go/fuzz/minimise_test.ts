import assert from "node:assert/strict";
import { minimise } from "./minimise.ts";

export async function TestOnlyWhatMattersIsLeft(): Promise<void> {
  const original = ["xx<😀>yy<b>", Uint8Array.of(9, 8, 7, 6, 5), 1234.5, -(10n ** 30n), true, true];
  const smallest = await minimise(original, async (input) => {
    const [text, bytes, count, big, needed] = input as [string, Uint8Array, number, bigint, boolean];
    return /<.+>/u.test(text) && bytes[2] === 7 && count > 1000 && big < -5n && needed;
  });
  assert.deepEqual(smallest, ["<0>", Uint8Array.of(48, 48, 7), 1001, -6n, true, false]);
}

export async function TestStopsWithTheBestSoFar(): Promise<void> {
  const answers = [false, true];
  assert.deepEqual(await minimise(["abcdefghijklmnop"], async () => answers.shift()), ["abcdefgh"]);
}
