import { runSignalCases } from "../matrix/signals.js";
import { otherRuntimes } from "../support/tools.js";

export async function TestSignals(t) {
  await t.parallel();
  for (const runtime of otherRuntimes) await runSignalCases(t, runtime);
}
