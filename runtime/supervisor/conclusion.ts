import type { Event, Verdict } from "../protocol/events.ts";
import type { EndMessage } from "../protocol/messages.ts";
import { coverageFields } from "./report/coverage.ts";

export interface Conclusion {
  verdict: Verdict;
  fields: Partial<Event>;
}

/** What a harness's last message means for its package. `wasCancelled` says that we stopped it for another's failure. */
export function conclude(end: EndMessage, testsRun: number, wasCancelled: boolean): Conclusion {
  const { Interrupted, Listed } = end.Fields;
  const NoTests = (testsRun === 0 && !Listed) || undefined;
  const fields = { ...end.Fields, NoTests, ...coverageFields(end) };
  if (end.ExitCode !== 0) return { verdict: "fail", fields };
  if (Interrupted) return { verdict: wasCancelled ? "skip" : "fail", fields };
  return { verdict: "pass", fields };
}
