import assert from "node:assert/strict";
import fc from "fast-check";
import { textDefuser } from "./workflow-commands.ts";

export function TestNoCommandSurvivesHoweverTheTextIsCut(): void {
  const piece = fc.string({ unit: fc.constantFrom(..."::##[ \t\r\nx"), maxLength: 6 });
  const property = fc.property(fc.array(piece), (pieces) => {
    const defused = pieces.map(textDefuser()).join("");
    assert.doesNotMatch(defused, /^\s*::|##\[/m);
    assert.equal(defused.replaceAll("\\", ""), pieces.join(""));
    assert.equal(defused, textDefuser()(pieces.join("")));
  });
  fc.assert(property, { seed: 32, numRuns: 2000 });
}

export function TestColonsInsideALineStay(): void {
  assert.equal(textDefuser()("listening on ::1\n"), "listening on ::1\n");
}
