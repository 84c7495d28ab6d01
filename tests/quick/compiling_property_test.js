import { compareWithNode } from "../matrix/compiling.js";

export async function TestCompiledCodeDoesWhatNodeDoes(t) {
  await t.parallel();
  await compareWithNode(t, { count: 40 });
}
