import assert from "node:assert/strict";
import { formatInput } from "./input-file.ts";
import { Mutator } from "./mutator.ts";
import { type Input, kindOf } from "./values.ts";

export function TestARecipeGivesTheSameMutantsOfTheSameTypes(): void {
  const input = ["text", Uint8Array.of(1, 2), 3, 4n, false];
  const kinds = input.map((value) => kindOf(value)!);
  const hints: [string, string][] = [
    ["float64(NaN)", "float64(+Inf)"],
    ['string("")', '[]byte("a")'],
    ["int64(4)", "float64(0.5)"],
    ["float64(2)", "float64(-1)"],
  ];
  const mutants = (seed: number): Input[] => {
    const mutator = new Mutator({ parent: formatInput(input), partner: formatInput(input), hints, seed }, kinds, []);
    return Array.from({ length: 2000 }, () => mutator.next());
  };
  assert.deepEqual(mutants(1), mutants(1));
  assert.notDeepEqual(mutants(1), mutants(2));
  for (const mutant of mutants(3)) assert.deepEqual(mutant.map(kindOf), kinds);
}
