import assert from "node:assert/strict";
import { isOff, OptionTable } from "./option-table.ts";

const table = new OptionTable({
  honoured: "timeout order.seed",
  harmless: "colours",
  harmlessIf: { "order.group": isOff },
});

export function TestListedOptionsAreTaken(): void {
  assert.deepEqual(table.unsupported({ timeout: 1, colours: { any: 1 }, order: { seed: 2, group: 0 } }), []);
}

export function TestOtherOptionsAreNamed(): void {
  const options = { order: { group: 1, sorter: "mine" }, new: false, unset: undefined };
  assert.deepEqual(table.unsupported(options), ["order.group", "order.sorter", "new"]);
}

export function TestUnlistedOptionAtItsDefaultIsTaken(): void {
  assert.deepEqual(table.unsupported({ new: [1], newer: [1] }, { new: [1], newer: [] }), ["newer"]);
}
