// What every dialect refuses of a test.
import { describeText } from "../wording/log.ts";
import { Unwind } from "./owner.ts";
import type { Test } from "./running-test.ts";

/** A name holds its ancestors', so the size of a report grows with the square of the depth. */
const deepestSubtest = 2000;

/** Fails and ends a test that has used its API wrongly. */
export function misuse(test: Test, text: string): never {
  test.fail(describeText(text));
  throw new Unwind(test, "a misuse");
}

export function checkMayHaveSubtest(parent: Test): void {
  const { phase, hasAbandonedCode } = parent.state;
  if (phase === "cleanup" && !hasAbandonedCode) misuse(parent, "a subtest cannot be started during cleanup");
  if (phase === "cleanup" || phase === "ended")
    misuse(parent, "a subtest was started too late: await all that the test starts");
  if (parent.depth >= deepestSubtest)
    misuse(
      parent,
      `subtests may nest ${deepestSubtest} deep, and no deeper: end the recursion, or run them side by side`,
    );
}
