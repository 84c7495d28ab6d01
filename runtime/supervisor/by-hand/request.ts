// The command line of a binary or an executable.
import { writeAll } from "../../host/descriptors.ts";
import { exit } from "../../host/originals.ts";
import { type Flag, parseInteger, splitArguments, UsageError } from "../../protocol/arguments.ts";
import { debugFlags, type Debugging } from "../../protocol/debugging.ts";
import {
  binaryFlags,
  type FlagValues,
  noReuseFlag,
  type Options,
  parseOptions,
  withSeed,
} from "../../protocol/flags.ts";

export interface Request {
  flags: FlagValues;
  options: Options;
  /** What follows `--`. */
  args: string[];
  passWithNoTests: boolean;
  refusesReuse: boolean;
  /** From `-p`. */
  slots: number | undefined;
  inspectFlags: Partial<Record<keyof typeof debugFlags, string>>;
  /** Set if its tests are to run in processes that are started for a debugger. */
  debugging?: Debugging;
}

export interface Help {
  heading: string;
  examples: string[];
}

const flagTable = {
  ...binaryFlags,
  ...debugFlags,
  p: { value: "N", help: "How many processes run at once, or workers of --fuzz (the CPU count)" },
  "no-reuse": noReuseFlag,
  "pass-with-no-tests": { help: "Exit with 0 when --run selects no test" },
  help: { alias: "h", help: "Show this help" },
};

/** Ends the process if it has only been asked for help. */
export function readRequest(argv: string[], help: Help): Request {
  const parsed = splitArguments(argv, flagTable, "FILE");
  const all = Object.fromEntries(parsed.flags);
  if (all.help) {
    writeAll(1, helpText(help));
    exit(0);
  }
  const flags: FlagValues = withSeed(Object.fromEntries(parsed.flags.filter(([name]) => name in binaryFlags)));
  return {
    flags,
    options: parseOptions(flags),
    args: [...parsed.positionals, ...parsed.rest],
    passWithNoTests: all["pass-with-no-tests"] === "true",
    refusesReuse: all["no-reuse"] === "true",
    slots: all.p ? parseInteger("-p", all.p, 1) : undefined,
    inspectFlags: all,
  };
}

/** Ends the process with one line, if the error is the user's. */
export function explainMisuse(error: unknown): never {
  if (!(error instanceof UsageError)) throw error;
  writeAll(2, `${error.message}\n`);
  return exit(2);
}

function helpText({ heading, examples }: Help): string {
  const rows = Object.entries<Flag>(flagTable).map(([name, { alias, value, help }]) => {
    const spelling = `${alias ? `-${alias}, ` : ""}--${name}${value?.replace(/^(?!\[=)/, " ") ?? ""}`;
    return `  ${spelling.padEnd(26)}${help}\n`;
  });
  return `${heading}\n\nFlags:\n${rows.join("")}\nExamples:\n  ${examples.join("\n  ")}\n`;
}
