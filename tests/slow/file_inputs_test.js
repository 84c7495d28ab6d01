import { checkFileInputs } from "../matrix/file-inputs.js";
import { runParallel } from "../support/parallel.js";
import { otherRuntimes } from "../support/tools.js";

export async function TestFileInputs(t) {
  await t.parallel();
  for (const runtime of otherRuntimes) await runParallel(t, runtime, (t) => checkFileInputs(t, runtime));
}
