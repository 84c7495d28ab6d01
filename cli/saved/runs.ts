// What a saved stream shows of each run in it as a whole, which none of its packages shows alone.
import { groupBy } from "../../compiler/util/group-by.ts";
import type { SavedStream, Segment } from "./stream.ts";

/** A binary that was run by hand gives its run no id, and is the only package of that run. */
function runsOf({ segments }: SavedStream): Segment[][] {
  return [...groupBy(segments, (segment) => segment.start?.Stream ?? segment).values()];
}

/** Why the stream cannot be part of a pass. Each follows the stream's name. */
export function faultsOfRuns(stream: SavedStream, passWithNoTests: boolean): string[] {
  return [...new Set(runsOf(stream).flatMap((run) => faultsOf(run, passWithNoTests)))];
}

function faultsOf(run: Segment[], passWithNoTests: boolean): string[] {
  // A stream that was cut between two packages shows only in their count.
  const found = new Set(run.map((segment) => segment.package)).size;
  const expected = run[0]!.start?.StreamPackages ?? 0;
  if (found < expected) return [`is truncated: it has ${found} of the run's ${expected} packages`];
  const verdicts = run.map(({ verdict }) => verdict);
  if (verdicts.some((verdict) => verdict?.Listed)) return ["only lists tests: save a run without --list"];
  const closing = verdicts.find((verdict) => verdict?.Closing)?.Closing;
  if (closing) return closing.Errors.map((error) => `is of a run that failed: ${error}`);
  // Older streams have no closing.
  const ranNothing = verdicts.every((verdict) => verdict?.Action === "pass" && verdict.NoTests && !verdict.OtherShards);
  return ranNothing && !passWithNoTests ? ["is of a run in which no tests ran"] : [];
}

/** The `--run` patterns that each shard has left to the others, with the stream of one of them. */
export function unmatchedInEveryShard(segments: Segment[]): { pattern: string; origin: string }[] {
  const unmatched = segments.filter(({ start, verdict }) => start?.Shard && verdict?.Closing?.Unmatched !== undefined);
  const byPattern = groupBy(unmatched, ({ verdict }) => String(verdict!.Closing!.Unmatched));
  return [...byPattern].flatMap(([pattern, group]) => {
    const shards = new Set(group.map(({ start }) => start!.Shard!));
    const { start, origin } = group[0]!;
    const total = Number(start!.Shard!.split("/")[1]);
    return shards.size >= total ? [{ pattern, origin }] : [];
  });
}
