import { checkPollutions, checkReuse } from "../matrix/reuse.js";
import { runParallel } from "../support/parallel.js";

export async function TestReuseOfFiles(t) {
  await t.parallel();
  await runParallel(t, "pollutions", checkPollutions);
  for (const [index, runner] of ["node:test", "vitest", "jest", "mocha"].entries())
    await runParallel(t, runner, (t) => checkReuse(t, runner, index + 2));
}
