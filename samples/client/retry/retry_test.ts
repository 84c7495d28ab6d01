import assert from "node:assert/strict";
import { synctest, type T } from "tsgo/testing";
import { retry } from "./retry.ts";

const day = 24 * 3_600_000;

export async function TestBacksOff(t: T): Promise<void> {
  await synctest.test(t, async (t) => {
    const start = Date.now();
    const times: number[] = [];
    const attempt = async (): Promise<string> => {
      times.push(Date.now() - start);
      if (times.length < 4) throw new Error("busy");
      return "done";
    };
    assert.equal(await retry(attempt, t.signal), "done");
    assert.deepEqual(times, [0, 1000, 3000, 7000]);
  });
}

// The whole day takes a few milliseconds.
export async function TestGivesUpAfterADay(t: T): Promise<void> {
  await synctest.test(t, async () => {
    const start = Date.now();
    let attempts = 0;
    const attempt = async (): Promise<never> => {
      attempts++;
      throw new Error("down");
    };
    const result = retry(attempt, AbortSignal.timeout(day));
    await synctest.wait();
    assert.equal(attempts, 1);
    await assert.rejects(result, { name: "AbortError" });
    assert.equal(Date.now() - start, day);
    assert.equal(attempts, 105);
  });
}
