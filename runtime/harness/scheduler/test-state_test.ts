import assert from "node:assert/strict";
import fc from "fast-check";
import { advance, type Change, hasFailed, initialState, verdictOf, wasCutBy, wasSkipped } from "./test-state.ts";

const timeout: Change = { cause: "timeout", reason: new Error("late") };
const changes = fc.array(
  fc.constantFrom<Change>(
    "fail",
    "skip",
    "pause",
    "resume",
    "end-body",
    "abandon-code",
    "start-cleanup",
    "end",
    timeout,
  ),
);

export function TestNothingUndoesAFailureOrASkip(): void {
  const property = fc.property(changes, (all) => {
    const state = all.reduce(advance, initialState);
    assert.equal(hasFailed(state), all.includes("fail"));
    assert.equal(wasSkipped(state), all.includes("skip"));
    assert.equal(verdictOf(state) === "fail", all.includes("fail"));
    assert.equal(verdictOf(state) === "pass", !all.includes("fail") && !all.includes("skip"));
    assert.equal(wasCutBy(state, "timeout"), all.includes(timeout));
  });
  fc.assert(property, { seed: 14 });
}

export function TestThePhaseNeverGoesBack(): void {
  const order = ["body", "subtests", "cleanup", "ended"];
  const property = fc.property(changes, (all) => {
    let state = initialState;
    for (const change of all) {
      const next = advance(state, change);
      assert.ok(order.indexOf(next.phase) >= order.indexOf(state.phase));
      state = next;
    }
  });
  fc.assert(property, { seed: 15 });
}
