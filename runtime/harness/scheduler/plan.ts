import type { Case } from "../dialect.ts";
import type { Session } from "./session.ts";

export interface Plan {
  tests: Case[];
  benchmarks: Case[];
  /** How many selected tests belong to other shards. */
  otherShards: number;
}

/** Selects and orders the top-level tests. */
export function makePlan(cases: Case[], session: Session): Plan {
  const { shard, shuffle, bench } = session.options;
  const isSelected = ({ name, isBenchmark }: Case): boolean =>
    (!isBenchmark || bench !== undefined) && session.selects(name, isBenchmark);
  const isInShard = ({ name }: Case): boolean =>
    !shard || hash(`${session.packageName}\0${name}`) % shard.total === shard.index - 1;
  const selected = cases.filter(isSelected);
  const mine = selected.filter(isInShard);
  const tests = mine.filter(({ isBenchmark, runsLast }) => !isBenchmark && !runsLast);
  const last = mine.filter(({ runsLast }) => runsLast);
  const benchmarks = mine.filter(({ isBenchmark }) => isBenchmark);
  return {
    tests: [...shuffled(tests, shuffle), ...last],
    benchmarks: shuffled(benchmarks, shuffle),
    otherShards: selected.length - mine.length,
  };
}

/** Sorting by a hash keeps the order of two tests the same under any filter, so a failure can be narrowed down. */
function shuffled(cases: Case[], seed: bigint | undefined): Case[] {
  if (seed === undefined) return cases;
  return cases.toSorted((a, b) => hash(`${seed}\0${a.name}`) - hash(`${seed}\0${b.name}`));
}

/** FNV-1a with a final mix. Shards of different releases must agree, so this never changes. */
function hash(text: string): number {
  let state = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) state = Math.imul(state ^ text.charCodeAt(index), 0x01000193);
  state = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
  state = Math.imul(state ^ (state >>> 13), 0xc2b2ae35);
  return (state ^ (state >>> 16)) >>> 0;
}
