// What Deno's own test runner has, and its public API does not.
import type { Patchable } from "./intercept.ts";
import { deno } from "./platform.ts";

export const denoCore: Patchable | undefined = (deno as Patchable | undefined)?.[deno!.internal as string]?.core;

/** Whether `deno bench` has started this process, so that a test can be given fewer permissions. */
export function isHostedByBench(): boolean {
  return typeof denoCore?.ops?.op_pledge_test_permissions === "function";
}
