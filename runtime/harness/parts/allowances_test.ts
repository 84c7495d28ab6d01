import assert from "node:assert/strict";
import fc from "fast-check";
import { Allowances } from "./allowances.ts";

export function TestLongestAllowance(): void {
  const steps = fc.array(fc.tuple(fc.boolean(), fc.nat(8)), { maxLength: 60, size: "max" });
  const property = fc.property(steps, (list) => {
    const allowances = new Allowances();
    const held: number[] = [];
    for (const [adds, number] of list) {
      if (adds || held.length === 0) {
        held.push(number);
        allowances.add(number);
      } else {
        allowances.remove(held.splice(number % held.length, 1)[0]!);
      }
      assert.equal(allowances.longest, Math.max(0, ...held));
    }
  });
  fc.assert(property, { seed: 1 });
}
