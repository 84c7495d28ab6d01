import { runScripts } from "../matrix/scripts.js";

export async function TestScripts(t) {
  await t.parallel();
  await runScripts(t, "slow");
}
