// What probed code calls: it counts the branches that an input takes, and on request notes what that is compared with.
import { type comparers, counterCount, probesVariable } from "../../../protocol/fuzzing.ts";
import { kindOf, type Value } from "./values.ts";

/** A value that the code had, and one that would have taken it another way. */
export type Hint = [found: Value, wanted: Value];

/** A counter, and a bit for how often it was reached. */
export type Feature = [counter: number, bits: number];

const mostHintsOfSite = 3;
const mostSites = 96;
/** Of a longer value that the code had, a hint keeps the start. */
export const longestHint = 128;

// Untouched pages of these take no memory.
const counts = new Uint32Array(counterCount);
const touched = new Uint32Array(counterCount);
const seen = new Uint32Array(counterCount);
const touchedCount = new Uint32Array(1);
/** By site, the latest last. Set only while an input is traced. */
let hints: Map<number, Hint[]> | undefined;
let discriminant: unknown;

function hit(counter: number): void {
  if (counts[counter]!++ === 0) touched[touchedCount[0]!++] = counter;
}

function note(site: number, found: unknown, wanted: unknown): void {
  if (found === wanted || !isHintable(found) || !isHintable(wanted) || isLong(wanted)) return;
  const latest = hints!.get(site) ?? [];
  hints!.delete(site);
  hints!.set(site, [...latest.slice(1 - mostHintsOfSite), [excerptOf(found), excerptOf(wanted)]]);
}

function isHintable(value: unknown): value is Value {
  return typeof value !== "boolean" && kindOf(value) !== undefined;
}

function isLong(value: Value): boolean {
  return (typeof value === "string" || typeof value === "object") && value.length > longestHint;
}

function excerptOf(value: Value): Value {
  if (typeof value === "string") return value.slice(0, longestHint);
  if (typeof value !== "object") return value;
  // Its own subarray() would call the constructor of a subclass.
  return new Uint8Array(value.buffer, value.byteOffset, Math.min(value.length, longestHint)).slice();
}

/** For two values, neither of them a literal. */
function compare(site: number, left: unknown, right: unknown, result: boolean): boolean {
  // A loop that matches a word letter by letter takes no new branch as it gets further.
  if (left === right) hit(site);
  else if (hints) {
    note(site, left, right);
    note(-site, right, left);
  }
  return result;
}

type Comparer = (site: number, left: any, right: any) => boolean;

const comparisons: Record<(typeof comparers)[keyof typeof comparers], Comparer> = {
  same: (site, left, right) => compare(site, left, right, left === right),
  other: (site, left, right) => compare(site, left, right, left !== right),
  // oxlint-disable-next-line eqeqeq
  alike: (site, left, right) => compare(site, left, right, left == right),
  // oxlint-disable-next-line eqeqeq
  unlike: (site, left, right) => compare(site, left, right, left != right),
  less: (site, left, right) => compare(site, left, right, left < right),
  atMost: (site, left, right) => compare(site, left, right, left <= right),
  more: (site, left, right) => compare(site, left, right, left > right),
  atLeast: (site, left, right) => compare(site, left, right, left >= right),
};

export function installProbes(): void {
  const probes = {
    ...comparisons,
    hit,
    /** A value that is about to be compared with a literal. */
    against(site: number, literal: unknown, value: unknown): unknown {
      if (hints) note(site, value, literal);
      return value;
    },
    /** What is looked for in a string, or among keys. */
    sought(site: number, value: unknown): unknown {
      if (hints) note(site, "", value);
      return value;
    },
    switchOn(value: unknown): unknown {
      if (hints) discriminant = value;
      return value;
    },
    option(site: number, value: unknown): unknown {
      if (hints) note(site, discriminant, value);
      return value;
    },
  };
  // Constant, so that the optimiser can inline its functions.
  Object.defineProperty(globalThis, probesVariable, { value: Object.freeze(probes) });
}

/** Clears the counters, and gives what they show that no input before has. */
export function takeNewFeatures(): Feature[] | undefined {
  let features: Feature[] | undefined;
  for (let index = touchedCount[0]! - 1; index >= 0; index--) {
    const counter = touched[index]!;
    const bits = bitsOf(counter, counts[counter]!);
    counts[counter] = 0;
    if ((bits & ~seen[counter]!) === 0) continue;
    seen[counter]! |= bits;
    (features ??= []).push([counter, bits]);
  }
  touchedCount[0] = 0;
  return features;
}

export function clearCounters(): void {
  for (const counter of touched.subarray(0, touchedCount[0])) counts[counter] = 0;
  touchedCount[0] = 0;
}

/** A branch has an even counter, and is new at 1, 2, 3, 4, 8, 16… times. A comparison is new at each record of matches. */
function bitsOf(counter: number, count: number): number {
  if (counter & 1) return -1 >>> (32 - Math.min(count, 32));
  return 1 << (count < 4 ? count : Math.min(33 - Math.clz32(count), 9));
}

export function markSeen(features: Feature[]): void {
  for (const [counter, bits] of features) seen[counter]! |= bits;
}

/** Gives the comparisons that are made while `run` runs. The last ones are the nearest to new code. */
export async function trace(run: () => unknown): Promise<Hint[]> {
  const noted = new Map<number, Hint[]>();
  hints = noted;
  try {
    await run();
  } finally {
    hints = undefined;
  }
  return [...noted.values()].slice(-mostSites).flat();
}
