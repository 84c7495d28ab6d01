import { runSignalCases, startWaiting } from "../matrix/signals.js";

export async function TestSignals(t) {
  await t.parallel();
  await runSignalCases(t, "node");
}

export async function TestKillingTheCliEndsAnEndlessLoop(t) {
  await t.parallel();
  const { sandbox, child } = await startWaiting(t, ["tsgo", "test", "--", "loop"]);
  child.kill("SIGKILL");
  await sandbox.assertNothingLeft();
}
