import { describeThrown } from "../wording/thrown.ts";
import { safeProperty } from "../wording/value.ts";
import { Unwind } from "./owner.ts";
import type { Test } from "./running-test.ts";
import { isCutShort } from "./test-state.ts";

/** Fails a test for what its body threw or, with a label, for what a cleanup or a callback did. */
export function blameThrown(test: Test, thrown: unknown, label?: string): void {
  if (Unwind.is(thrown)) return blameUnwind(test, thrown);
  if (echoesAbort(test, thrown)) return;
  const description = describeThrown(thrown);
  const headline = description.lines[0]!;
  if (label) headline.text = `${label}: ${headline.text}`;
  test.fail(description);
}

/** A test's own Unwind has recorded its verdict. Another's has ended this test without one. */
function blameUnwind(test: Test, unwind: Unwind): void {
  if (unwind.test === test || isCutShort(test.state)) return;
  const whose = unwind.test ? ` of ${unwind.test.name}: use this test's own t` : "";
  test.failWith(`the test was ended by ${unwind.message}${whose}`);
}

/** Whether an error only passes on the reason with which the test's signal was aborted. */
function echoesAbort({ state }: Test, thrown: unknown): boolean {
  const reason = state.cuts[0]?.reason;
  return reason !== undefined && (thrown === reason || safeProperty(thrown, "cause") === reason);
}
