import { checkOddFolderNames } from "../matrix/saved-files.js";
import { runParallel } from "../support/parallel.js";
import { otherRuntimes } from "../support/tools.js";

export async function TestOddFolderNames(t) {
  await t.parallel();
  for (const runtime of otherRuntimes) await runParallel(t, runtime, (t) => checkOddFolderNames(t, runtime));
}
