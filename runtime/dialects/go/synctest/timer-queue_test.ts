import assert from "node:assert/strict";
import fc from "fast-check";
import { TimerQueue } from "./timer-queue.ts";

export function TestQueueAgreesWithAStableSort(): void {
  const steps = fc.array(fc.record({ index: fc.nat(9), due: fc.nat(5), isDeleted: fc.boolean() }), { maxLength: 60 });
  const property = fc.property(steps, (given) => {
    const items = Array.from({ length: 10 }, (_, index) => ({ index, due: 0 }));
    const queue = new TimerQueue<(typeof items)[number]>();
    let expected: typeof items = [];
    for (const { index, due, isDeleted } of given) {
      const item = items[index]!;
      expected = expected.filter((other) => other !== item);
      item.due = due;
      if (isDeleted) queue.delete(item);
      else queue.add(item);
      if (!isDeleted) expected.push(item);
      assert.equal(queue.first, expected.toSorted((a, b) => a.due - b.due)[0]);
    }
    for (const item of expected.toSorted((a, b) => a.due - b.due)) {
      assert.equal(queue.first, item);
      queue.delete(item);
    }
    assert.equal(queue.first, undefined);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
}
