import assert from "node:assert/strict";
import { setImmediate, setTimeout } from "node:timers/promises";
import { Interrupts, takesOver } from "./stopping.ts";

function listening() {
  const actions: string[] = [];
  const { hear } = new Interrupts({ stop: (kind) => actions.push(kind), kill: () => actions.push("kill") });
  return { actions, hear };
}

export async function TestASecondSignalKills(): Promise<void> {
  const { actions, hear } = listening();
  hear("SIGTERM");
  await setTimeout(60);
  await setImmediate();
  hear("SIGINT");
  assert.deepEqual(actions, ["terminate", "kill"]);
}

export function TestAnEchoDoesNotEvenAfterALongCleanup(): void {
  const { actions, hear } = listening();
  hear("SIGINT");
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
  hear("SIGINT");
  assert.deepEqual(actions, ["interrupt"]);
}

export function TestOnlyACancelIsTakenOver(): void {
  assert.ok(takesOver("cancel", undefined));
  assert.ok(takesOver("interrupt", "cancel"));
  assert.ok(!takesOver("cancel", "cancel"));
  assert.ok(!takesOver("cancel", "interrupt"));
  assert.ok(!takesOver("terminate", "interrupt"));
}
