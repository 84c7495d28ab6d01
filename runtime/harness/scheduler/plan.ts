import type { Case } from "../../dialects/go/dialect.ts";
import type { Session } from "./session.ts";

export interface Plan {
  tests: Case[];
  benchmarks: Case[];
  /** How many selected tests belong to other shards. */
  otherShards: number;
}

/** Selects and orders the top-level tests. Examples follow tests, as in Go. */
export function makePlan(cases: Case[], session: Session): Plan {
  const { shard, shuffle, bench } = session.options;
  const selected = cases.filter(
    ({ kind, name }) => (kind !== "benchmark" || bench) && session.selects(name, kind === "benchmark"),
  );
  const mine = selected.filter(
    ({ name }) => !shard || hash(`${session.packageName}\0${name}`) % shard.total === shard.index - 1,
  );
  const ofKind = (kind: Case["kind"]): Case[] => mine.filter((entry) => entry.kind === kind);
  // Sorting by a hash keeps the order of two tests the same under any filter, so a failure can be narrowed down.
  const shuffled = (entries: Case[]): Case[] =>
    shuffle === undefined
      ? entries
      : entries.toSorted((a, b) => hash(`${shuffle}\0${a.name}`) - hash(`${shuffle}\0${b.name}`));
  return {
    tests: [...shuffled(ofKind("test")), ...ofKind("example")],
    benchmarks: shuffled(ofKind("benchmark")),
    otherShards: selected.length - mine.length,
  };
}

/** FNV-1a with a final mix. Shards of different releases must agree, so this never changes. */
function hash(text: string): number {
  let state = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) state = Math.imul(state ^ text.charCodeAt(index), 0x01000193);
  state = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
  state = Math.imul(state ^ (state >>> 13), 0xc2b2ae35);
  return (state ^ (state >>> 16)) >>> 0;
}
