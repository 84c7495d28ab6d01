import assert from "node:assert/strict";
import { type Claim, Slots } from "./slots.ts";

const part = (name?: string, size?: number): Claim => ({
  isNumbered: true,
  serialGroup: name ? { name, size } : undefined,
});

export function TestEachTakesTheLowestFreeNumber(): void {
  const slots = new Slots(3);
  const claims = [part(), part(), part()];
  assert.deepEqual(
    claims.map((claim) => slots.take(claim).id),
    [1, 2, 3],
  );
  assert.equal(slots.admits(part()), false);
  slots.release(claims[1]!);
  assert.deepEqual(slots.take(part()), { id: 2, count: 3 });
}

export function TestNumbersStayWithinTheSizeOfTheGroup(): void {
  const slots = new Slots(8);
  slots.take(part());
  assert.deepEqual(slots.take(part("jest", 2)), { id: 2, count: 2 });
  assert.equal(slots.admits(part("jest", 2)), false);
  assert.deepEqual(new Slots(2).take(part("jest", 4)), { id: 1, count: 2 });
}

export function TestTheSmallestSizeInAGroupHolds(): void {
  const slots = new Slots(8);
  const alone = part("vitest");
  slots.take(alone);
  assert.equal(slots.admits(part("vitest", 4)), false);
  slots.release(alone);
  slots.take(part("vitest", 4));
  assert.equal(slots.admits(alone), false);
}

export function TestOtherRunnersAndOwnTestsTakeNoNumberAway(): void {
  const slots = new Slots(3);
  slots.take({ isNumbered: false });
  slots.take(part("mocha"));
  assert.equal(slots.admits(part("deno")), true);
}
