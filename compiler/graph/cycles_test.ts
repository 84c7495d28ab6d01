import assert from "node:assert/strict";
import fc from "fast-check";
import { nodesInCycles } from "./cycles.ts";

const size = 8;

export function TestFindsJustTheNodesThatReachThemselves(): void {
  const graphs = fc.array(fc.uniqueArray(fc.nat(size - 1), { maxLength: 2 }), { minLength: size, maxLength: size });
  const property = fc.property(graphs, (graph) => {
    const reachesItself = (node: number) => {
      const reached = new Set(graph[node]);
      for (const other of reached) for (const target of graph[other]!) reached.add(target);
      return reached.has(node);
    };
    const found = nodesInCycles(graph.keys(), (node) => graph[node]!);
    assert.deepEqual(found.sort(), [...graph.keys()].filter(reachesItself));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
}

export function TestALongChainNeedsNoDeepStack(): void {
  const length = 50_000;
  assert.equal(nodesInCycles([0], (node) => [(node + 1) % length]).length, length);
}
