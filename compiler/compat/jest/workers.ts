// Jest resolves `maxWorkers` to a number, which does not show whether the project has chosen it or it only follows from
// the cores of this machine. For the latter tsgo has `-p`. So Jest alone is told of more cores than a project asks for.
import { intercept, loadBuiltin, type Patchable } from "../../../runtime/host/intercept.ts";
import type { Foreign } from "../probe/answers.ts";

const manyCores = 100_000;

export function hideCoresFromJest(): void {
  const os = loadBuiltin("node:os") as Patchable;
  const isAskedByJest = (): boolean => /\b(getMaxWorkers|parseWorkers)\b.*jest-config/.test(String(new Error().stack));
  intercept(os, "availableParallelism", (call, args) => (isAskedByJest() ? manyCores : call(args)));
  intercept(os, "cpus", (call, args) => (isAskedByJest() ? { length: manyCores } : call(args)));
}

export function workerLimitOf({ maxWorkers, detectOpenHandles }: Foreign): number | undefined {
  if (detectOpenHandles) return 1;
  // The least share that a project can ask for is 1%.
  return maxWorkers < manyCores / 100 ? maxWorkers : undefined;
}
