import { checkPollutions, checkReuse } from "../matrix/reuse.js";
import { runParallel } from "../support/parallel.js";

export async function TestReuseOfFiles(t) {
  await t.parallel();
  await runParallel(t, "pollutions", checkPollutions);
  for (const [index, runner] of ["node:test", "vitest", "jest", "mocha"].entries())
    await runParallel(t, runner, (t) => checkReuse(t, runner, index + 2));
}

export async function TestReuseWithDom(t) {
  await t.parallel();
  const settings = ["vitest jsdom", "vitest happy-dom", "jest jsdom"].map((words) => words.split(" "));
  for (const [index, [runner, environment]] of settings.entries())
    await runParallel(t, `${runner}-${environment}`, (t) => checkReuse(t, runner, index + 6, environment));
}
