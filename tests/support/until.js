import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";

const longestWait = 40_000;

/** Waits for a condition to hold. `describe` names it, if it never does. */
export async function until(condition, describe) {
  const deadline = Date.now() + longestWait;
  while (!(await condition())) {
    if (Date.now() > deadline) assert.fail(`gave up waiting for ${describe()}`);
    await sleep(20);
  }
}
