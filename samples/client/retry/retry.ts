import { setTimeout as sleep } from "node:timers/promises";

const firstDelay = 1000;
const longestDelay = 15 * 60_000;

/** Tries until `attempt` succeeds or the signal aborts, and waits twice as long after each failure. */
export async function retry<Result>(attempt: () => Promise<Result>, signal: AbortSignal): Promise<Result> {
  for (let delay = firstDelay; ; delay = Math.min(2 * delay, longestDelay)) {
    try {
      return await attempt();
    } catch {
      await sleep(delay, undefined, { signal });
    }
  }
}
