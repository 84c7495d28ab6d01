import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import { ModuleRecord } from "./es-module.ts";
import { evaluate } from "./evaluation-order.ts";

/** The first is the entry. */
type Graph = { imports: number[]; kind: "plain" | "awaits" | "throws" }[];

const size = 6;
const graphOf = (...kinds: Graph[number]["kind"][]) =>
  fc.array(
    fc.record({ imports: fc.uniqueArray(fc.nat(size - 1), { maxLength: 3 }), kind: fc.constantFrom(...kinds) }),
    {
      minLength: size,
      maxLength: size,
    },
  );

function link(graph: Graph, log: string[]): ModuleRecord {
  const records = graph.map(() => new ModuleRecord());
  graph.forEach(({ imports, kind }, index) => {
    const record = records[index]!;
    record.status = "linked";
    record.dependencies = imports.map((target) => records[target]!);
    record.topLevelAwait = kind === "awaits";
    record.execute = () => {
      log.push(`${index}`);
      if (kind === "throws") throw `threw ${index}`;
      return kind === "awaits" ? setImmediate().then(() => log.push(`${index} resumes`)) : undefined;
    };
  });
  return records[0]!;
}

async function ourOrder(graph: Graph): Promise<string[]> {
  const log: string[] = [];
  try {
    await evaluate(link(graph, log));
  } catch (thrown) {
    log.push(String(thrown));
  }
  return log;
}

function nodesOrders(graphs: Graph[], folder: string): string[][] {
  graphs.forEach((graph, number) =>
    graph.forEach(({ imports, kind }, index) => {
      const rest = {
        plain: "",
        awaits: `await new Promise((resolve) => setImmediate(resolve)); log.push("${index} resumes");`,
        throws: `throw "threw ${index}";`,
      };
      const head = imports.map((target) => `import "./${number}-${target}.mjs";`).join("");
      writeFileSync(join(folder, `${number}-${index}.mjs`), `${head} log.push("${index}"); ${rest[kind]}`);
    }),
  );
  const driver = `const logs = [];
    for (let number = 0; number < ${graphs.length}; number++) {
      logs.push(globalThis.log = []);
      await import("./" + number + "-0.mjs").catch((thrown) => log.push(thrown));
    }
    console.log(JSON.stringify(logs));`;
  writeFileSync(join(folder, "driver.mjs"), driver);
  return JSON.parse(execFileSync(process.execPath, [join(folder, "driver.mjs")], { encoding: "utf8" }));
}

export async function TestRandomGraphsRunInNodesOrder(t: T): Promise<void> {
  const graphs = [
    ...fc.sample(graphOf("plain", "plain", "awaits"), { seed: 17, numRuns: 80 }),
    ...fc.sample(graphOf("plain", "plain", "plain", "throws"), { seed: 18, numRuns: 30 }),
  ];
  const want = nodesOrders(graphs, t.tempDir());
  for (const [index, graph] of graphs.entries())
    assert.deepEqual(await ourOrder(graph), want[index], JSON.stringify(graph));
}

export function TestAGraphWithoutAwaitRunsAtOnce(): void {
  const log: string[] = [];
  const cycle: Graph = [
    { imports: [1], kind: "plain" },
    { imports: [0], kind: "plain" },
  ];
  assert.equal(evaluate(link(cycle, log)), undefined);
  assert.deepEqual(log, ["1", "0"]);
}

export function TestAFailureIsThrownAgainAndNothingRunsTwice(): void {
  const log: string[] = [];
  const entry = link(
    [
      { imports: [1], kind: "plain" },
      { imports: [], kind: "throws" },
    ],
    log,
  );
  for (let time = 0; time < 2; time++) assert.throws(() => evaluate(entry), /threw 1/);
  assert.deepEqual(log, ["1"]);
}
