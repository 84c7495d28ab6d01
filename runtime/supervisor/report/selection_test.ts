import assert from "node:assert/strict";
import type { Event } from "../../protocol/events.ts";
import type { FlagValues } from "../../protocol/flags.ts";
import { noTestsRan, Selection } from "./selection.ts";

function shortfall(flags: FlagValues, names: string[], verdict: Partial<Event> = {}) {
  const selection = new Selection(flags);
  for (const Test of names) selection.add({ Action: "run", Test });
  selection.add({ Action: "pass", ...verdict });
  const { errors, warnings, unmatched } = selection.shortfall();
  return [...errors, ...warnings.map((text) => `warning: ${text}`), ...(unmatched ? [`perhaps ${unmatched}`] : [])];
}

export function TestEachLevelMustMatch(): void {
  assert.deepEqual(shortfall({ run: "A/b/c" }, ["TestA", "TestA/b", "TestA/b/c"]), []);
  assert.match(shortfall({ run: "A/b/c" }, ["TestA", "TestA/b"]).join(), /^no tests match --run A\/b\/c: TestA\/b ran/);
  assert.deepEqual(shortfall({ run: "A" }, []), [noTestsRan]);
}

export function TestOneAlternativeThatMissesIsAWarning(): void {
  assert.deepEqual(shortfall({ run: "A|B/x" }, ["TestA", "TestB"]), ["warning: no tests match B/x in --run"]);
}

export function TestBenchmarks(): void {
  assert.deepEqual(shortfall({ run: "^$", bench: "A" }, ["BenchmarkA"]), []);
  assert.deepEqual(shortfall({ bench: "A/x" }, ["TestA", "BenchmarkA"]), ["warning: no benchmarks match --bench A/x"]);
  assert.match(
    shortfall({ run: "A", bench: "A" }, ["BenchmarkA"]).join(),
    /^no tests match --run A: to run benchmarks/,
  );
}

export function TestAShardLeavesTheQuestionToTheOthers(): void {
  assert.deepEqual(shortfall({ run: "A/x" }, ["TestA"], { OtherShards: 1 }), ["perhaps A/x"]);
  assert.deepEqual(shortfall({}, [], { OtherShards: 1 }), []);
}
