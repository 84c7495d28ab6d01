import assert from "node:assert/strict";
import { Interrupts, takesOver } from "./stopping.ts";

function actionsFor(signals: [time: number, name: string][]): string[] {
  const actions: string[] = [];
  let time = 0;
  const interrupts = new Interrupts(
    { stop: (kind) => actions.push(kind), kill: () => actions.push("kill") },
    () => time,
  );
  for (const [at, name] of signals) {
    time = at;
    interrupts.hear(name);
  }
  return actions;
}

export function TestASecondSignalKills(): void {
  const actions = actionsFor([
    [1000, "SIGTERM"],
    [2000, "SIGINT"],
  ]);
  assert.deepEqual(actions, ["terminate", "kill"]);
}

export function TestAnEchoDoesNot(): void {
  const actions = actionsFor([
    [1000, "SIGINT"],
    [1005, "SIGINT"],
  ]);
  assert.deepEqual(actions, ["interrupt", "interrupt"]);
}

export function TestOnlyACancelIsTakenOver(): void {
  assert.ok(takesOver("cancel", undefined));
  assert.ok(takesOver("interrupt", "cancel"));
  assert.ok(!takesOver("cancel", "cancel"));
  assert.ok(!takesOver("cancel", "interrupt"));
  assert.ok(!takesOver("terminate", "interrupt"));
}
