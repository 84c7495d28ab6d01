import { checkReuse } from "../matrix/reuse.js";

export async function TestReuseOfPackages(t) {
  await t.parallel();
  await checkReuse(t, "tsgo", 1);
}
