import { compareWithNode, variants } from "../matrix/compiling.js";
import { runParallel } from "../support/parallel.js";

export async function TestCompiledCodeDoesWhatNodeDoes(t) {
  await t.parallel();
  for (const [name, variant] of Object.entries(variants))
    await runParallel(t, name, (t) => compareWithNode(t, variant));
}
