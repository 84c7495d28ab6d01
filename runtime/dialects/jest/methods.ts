// The methods of the `jest` object that only some releases have. A test may look for one before it uses it.
import type { RunnerRelease } from "../../protocol/runner-release.ts";

const addedIn: Record<string, string> = {
  now: "29.1",
  getSeed: "29.2",
  isEnvironmentTornDown: "29.4",
  isolateModulesAsync: "29.4",
  replaceProperty: "29.4",
  advanceTimersByTimeAsync: "29.5",
  advanceTimersToNextTimerAsync: "29.5",
  runAllTimersAsync: "29.5",
  runOnlyPendingTimersAsync: "29.5",
  advanceTimersToNextFrame: "30.0",
  onGenerateMock: "30.0",
  unstable_unmockModule: "30.0",
  setTimerTickMode: "30.3",
};

const removedIn: Record<string, string> = { genMockFromModule: "30.0" };

export function methodsMissingFrom(release: RunnerRelease): string[] {
  const notYetAdded = Object.keys(addedIn).filter((name) => !release.isAtLeast(addedIn[name]!));
  const removed = Object.keys(removedIn).filter((name) => release.isAtLeast(removedIn[name]!));
  return [...notYetAdded, ...removed];
}
