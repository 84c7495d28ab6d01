import yargs, { type Argv } from "yargs";
import { requireOwn } from "../compiler/installation.ts";
import { splitArguments, UsageError } from "../runtime/protocol/arguments.ts";
import { type CliFlag, commandFlags, type CommandName, type Invocation } from "./flags.ts";
import { stdout } from "./output.ts";

interface Command {
  usage: string;
  summary: string;
  examples: [command: string, meaning: string][];
  run(invocation: Invocation): Promise<number>;
}

// A command's code is loaded only when it runs.
const commands: Record<Exclude<CommandName, "completion">, Command> = {
  test: {
    usage: "test [patterns..]",
    summary: "Build and run the tests of each package",
    examples: [
      ["$0 test", "Every package below this folder"],
      ["$0 test ./db -v --run 'TestStore/insert'", "One subtest, with its output"],
      ["$0 test ./api/... --watch", "Again on every change"],
      ["$0 test --host ci1 --host ci2", "On two machines, through ssh"],
    ],
    run: async (invocation) => (await import("./commands/test.ts")).test(invocation),
  },
  build: {
    usage: "build [patterns..]",
    summary: "Write a self-contained test binary for each package",
    examples: [
      ["$0 build -o out", "Every package, into out/"],
      ["$0 build ./db -o db.test.mjs", "One package, to one file"],
    ],
    run: async (invocation) => (await import("./commands/build.ts")).build(invocation),
  },
  run: {
    usage: "run [binaries..]",
    summary: "Run binaries that are already built, or folders of them",
    examples: [["$0 run out --runtime bun", "Every binary in out/, on Bun"]],
    run: async (invocation) => (await import("./commands/run.ts")).run(invocation),
  },
  report: {
    usage: "report [files..]",
    summary: "Merge saved --json streams into one report; - is stdin",
    examples: [["$0 report shard-*.json --junit junit.xml", "The shards of a CI matrix"]],
    run: async (invocation) => (await import("./commands/report.ts")).report(invocation),
  },
  clean: {
    usage: "clean",
    summary: "Empty the cache",
    examples: [],
    run: async (invocation) => (await import("./commands/clean.ts")).clean(invocation),
  },
};

const helpFlag = { help: { alias: "h", help: "Show help" } };

function flagsOf(name: CommandName): Record<string, CliFlag> {
  return Object.assign({}, helpFlag, ...Object.values(commandFlags[name]));
}

function describeCommand(parser: Argv, name: CommandName, { examples }: Command): Argv {
  for (const [group, flags] of Object.entries<Record<string, CliFlag>>(commandFlags[name])) {
    for (const [key, { value, alias, help, choices, repeats }] of Object.entries(flags)) {
      parser.option(key, {
        group,
        alias,
        choices,
        type: value ? "string" : "boolean",
        array: repeats,
        describe: value && !choices ? `${value}: ${help}` : help,
      });
    }
  }
  return parser.example(examples);
}

/** Parses the command line and runs its command. Gives the exit code. */
export async function runCommandLine(args: string[]): Promise<number> {
  const [name = "--help", ...commandArgs] = args[0] === "help" ? [...args.slice(1), "--help"] : args;
  const isCommand = Object.hasOwn(commandFlags, name);
  if (!isCommand && !/^(--?(h|help|version)|--get-yargs-completions)$/.test(name)) {
    throw new UsageError(
      `unknown command "${name}": the commands are ${Object.keys(commandFlags).join(", ")}; see \`tsgo --help\``,
    );
  }
  // Go's spellings are turned into the one that yargs knows. Paths are kept from it, as it would reinterpret some.
  const split = isCommand ? splitArguments(commandArgs, flagsOf(name as CommandName), `tsgo ${name}`) : undefined;
  const canonical = split
    ? [name, ...split.flags.map(([key, value]) => `--${key}=${value}`)]
    : [name.replace(/^-(?=\w\w)/, "--"), ...commandArgs];

  let code = 0;
  const parser = yargs()
    .scriptName("tsgo")
    .usage("go test for TypeScript.\n\nUsage: $0 <command> [flags]")
    .detectLocale(false)
    .parserConfiguration({
      "boolean-negation": false,
      "camel-case-expansion": false,
      "dot-notation": false,
      "parse-numbers": false,
    })
    .alias("help", "h")
    .completion("completion", "Print a script that makes your shell complete tsgo's commands and flags")
    .example(commands.test.examples.slice(0, 2))
    .example(commands.build.examples.slice(0, 1))
    .epilogue("Every flag works as --run X, --run=X or -run X. `tsgo <command> --help` lists a command's flags.")
    .wrap(Math.min(110, process.env.COLUMNS ? Number(process.env.COLUMNS) : 110))
    .fail((message, error) => {
      throw error ?? new UsageError(message.replace(/\s+/g, " "));
    });
  if (isCommand) parser.version(false);
  else parser.version((requireOwn("../package.json") as { version: string }).version);
  for (const [key, command] of Object.entries(commands) as [CommandName, Command][]) {
    parser.command(
      command.usage,
      command.summary,
      (inner) => describeCommand(inner, key, command),
      async () => {
        if (split) code = await command.run({ ...split, flags: collectFlags(split.flags, flagsOf(key)) });
      },
    );
  }
  await parser.parseAsync(canonical, {}, (_error: unknown, _argv: unknown, output: string) =>
    stdout.write(output && `${output}\n`),
  );
  return code;
}

function collectFlags(given: [string, string][], table: Record<string, CliFlag>): Invocation["flags"] {
  const flags: Record<string, string | string[]> = {};
  for (const [key, value] of given) flags[key] = table[key]!.repeats ? [...(flags[key] ?? []), value] : value;
  return flags;
}
