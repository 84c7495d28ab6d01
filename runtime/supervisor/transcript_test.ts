import assert from "node:assert/strict";
import fc from "fast-check";
import type { Event } from "../protocol/events.ts";
import { Tally } from "./report/tally.ts";
import { Transcript } from "./transcript.ts";

function started() {
  const events: Event[] = [];
  const transcript = new Transcript("p", (event) => events.push(event));
  transcript.start();
  return { events, transcript };
}

export function TestATestWithoutAVerdictFailsItsPackage(): void {
  const { events, transcript } = started();
  transcript.record({ Action: "run", Test: "TestA" });
  transcript.record({ Action: "run", Test: "TestA/inner" });
  assert.equal(transcript.close("pass").Action, "fail");
  const failed = events.filter(({ Action }) => Action === "fail").map(({ Test }) => Test);
  assert.deepEqual(failed, ["TestA/inner", "TestA", undefined]);
}

export function TestAnAttemptThatRunsAgainCountsForNothing(): void {
  const { events, transcript } = started();
  for (const verdict of [
    { Action: "fail", Superseded: true },
    { Action: "pass", Flaky: true },
  ] as const) {
    transcript.record({ Action: "run", Test: "TestA" });
    transcript.record({ ...verdict, Test: "TestA" });
  }
  assert.equal(transcript.close("pass").Action, "pass");
  const tally = new Tally();
  for (const event of events) tally.add(event);
  assert.deepEqual(tally.counts, { pass: 1, fail: 0, skip: 0 });
  assert.deepEqual(tally.flaky, [{ package: "p", test: "TestA" }]);
}

export function TestOutputIsCutIntoShortWholeLines(): void {
  const piece = fc.constantFrom("\n", "a", "😀".repeat(3000), "x".repeat(8191));
  const property = fc.property(fc.string({ unit: piece, maxLength: 6 }), (Output) => {
    const { events, transcript } = started();
    transcript.record({ Action: "output", Output });
    const pieces = events.slice(1).map((event) => event.Output!);
    assert.equal(pieces.join(""), Output);
    for (const text of pieces) {
      assert.ok(text.length <= 8192);
      assert.doesNotMatch(text, /\n[^]|\p{Surrogate}/u);
    }
  });
  fc.assert(property, { seed: 19 });
}
