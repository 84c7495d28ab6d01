// The command that makes a failure happen again.
import { localCommand, localPattern } from "../../host/shell.ts";
import type { Event } from "../../protocol/events.ts";
import { exactFilter } from "../../protocol/filter.ts";
import { flagsToArguments, type FlagValues } from "../../protocol/flags.ts";
import { isBenchmarkName } from "../../protocol/naming.ts";

export type RerunFields = Pick<Event, "Command" | "Args" | "Shuffle">;

/** The flags that can decide a verdict. */
const deciding = ["skip", "count", "parallel", "timeout", "test-timeout", "grace", "benchtime"] as const;
/** In a shuffled run, so can the tests that ran before. */
const ordering = ["shuffle", "run", "shard", "bench"] as const;

/** For a package's `start` event. `flags` are those that the user gave, with the seed of `--shuffle on`. */
export function rerunFields(command: string[], flags: FlagValues, args: string[]): RerunFields {
  const Shuffle = flags.shuffle === "off" ? undefined : flags.shuffle;
  const names = Shuffle === undefined ? deciding : [...deciding, ...ordering];
  const repeated: FlagValues = Object.fromEntries(names.map((name) => [name, flags[name]]));
  if (repeated.count === "1") repeated.count = undefined;
  const short = flags.short === "true" ? ["--short"] : [];
  const Command = localCommand([...command, ...flagsToArguments(repeated), ...short]);
  return { Command, Args: args.length > 0 ? args : undefined, Shuffle };
}

/** For one test, or else for the whole package. */
export function rerunCommand({ Command, Args, Shuffle }: RerunFields, test?: string): string | undefined {
  if (!Command) return undefined;
  const filter = test === undefined || Shuffle !== undefined ? [] : filterFlags(test);
  const words = [...filter, ...(Args ? ["--", ...Args] : [])];
  return words.length > 0 ? `${Command} ${localCommand(words)}` : Command;
}

function filterFlags(test: string): string[] {
  const filter = localPattern(exactFilter(test));
  return isBenchmarkName(test) ? ["--run", "^$", "--bench", filter] : ["--run", filter];
}
