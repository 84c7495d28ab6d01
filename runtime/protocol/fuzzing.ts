// What the compiler, a harness and a supervisor must agree on to fuzz.
import { UsageError } from "./arguments.ts";

/** The global through which probed code reports. */
export const probesVariable = "__tsgo_fuzz__";
/** Each module takes a run of counters that starts at a hash of its code, so it can be probed alone. */
export const counterCount = 2 ** 22;

/** The comparisons that are probed, each with the function that stands in for it. */
export const comparers = {
  "===": "same",
  "!==": "other",
  "==": "alike",
  "!=": "unlike",
  "<": "less",
  "<=": "atMost",
  ">": "more",
  ">=": "atLeast",
} as const;

/** What a binary needs to fuzz under coverage. */
export interface Probed {
  /** For each module, the code that takes the place of its own in a worker. */
  code: (string | null)[];
  /** Strings from the project's code, for the mutator to try. */
  words: string[];
}

/** What a supervisor tells a binary that is to fuzz. */
export interface FuzzOrder {
  /** What goes between the runtime and the binary, to start a worker. */
  runtimeArgs: string[];
  /** Missing for one on each core. */
  workers?: number;
  /** The interesting inputs of earlier runs. */
  corpus: string[];
}

/** An input for the supervisor to keep, as the binary may be on another machine. */
export interface InputMessage {
  Action: "input";
  Test: string;
  Name: string;
  Text: string;
  /** It fails the test. Any other has only reached new code. */
  IsFinding: boolean;
}

/** From the package's folder. */
export function storedInputsFolder(test: string): string {
  return `testdata/fuzz/${test}`;
}

/** As in Go, one test is fuzzed at a time. `name` is a test's own, and `label` tells it from its namesakes. */
export function chooseFuzzTest<Test extends { name: string; label?: string }>(pattern: RegExp, all: Test[]): Test {
  const matching = all.filter(({ name }) => pattern.test(name));
  if (matching.length === 1) return matching[0]!;
  const list = (tests: Test[]): string => tests.map(({ name, label }) => label ?? name).join(", ");
  if (matching.length > 1)
    throw new UsageError(`--fuzz ${pattern.source} matches ${list(matching)}: narrow it, or the packages, to one`);
  const remedy = all.length > 0 ? `choose from ${list(all)}` : "export a function such as FuzzParse(f: F)";
  throw new UsageError(`no fuzz test matches --fuzz ${pattern.source}: ${remedy}`);
}
