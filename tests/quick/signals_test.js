import { runSignalCases, startWaiting } from "../matrix/signals.js";
import { need } from "../support/tools.js";

export async function TestSignals(t) {
  await t.parallel();
  await runSignalCases(t, "node");
}

export async function TestKillingTheCliEndsAnEndlessLoop(t) {
  need(t, "posix");
  await t.parallel();
  const { sandbox, child } = await startWaiting(t, ["tsgo", "test", "--", "loop"]);
  child.kill("SIGKILL");
  await sandbox.assertNothingLeft();
}
