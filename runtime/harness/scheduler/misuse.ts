// What every dialect refuses of a test.
import { describeText } from "../wording/log.ts";
import { Unwind } from "./owner.ts";
import type { Test } from "./running-test.ts";

/** Fails and ends a test that has used its API wrongly. */
export function misuse(test: Test, text: string): never {
  test.fail(describeText(text));
  throw new Unwind(test, "a fatal failure");
}

export function refuseLateSubtest(parent: Test): void {
  const { phase, hasAbandonedCode } = parent.state;
  if (phase === "cleanup" && !hasAbandonedCode) misuse(parent, "a subtest cannot be started during cleanup");
  if (phase === "cleanup" || phase === "ended")
    misuse(parent, "a subtest was started too late: await all that the test starts");
}
