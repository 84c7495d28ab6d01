import yargs, { type Argv } from "yargs";
import { requireOwn } from "../compiler/installation.ts";
import { splitArguments, UsageError } from "../runtime/protocol/arguments.ts";
import { build } from "./commands/build.ts";
import { clean } from "./commands/clean.ts";
import { compare } from "./commands/compare.ts";
import { report } from "./commands/report.ts";
import { run } from "./commands/run.ts";
import { test } from "./commands/test-command.ts";
import { type CliFlag, commandFlags, type CommandName, type Invocation } from "./flags.ts";
import { stdout } from "./terminal/output.ts";

interface Command {
  usage: string;
  summary: string;
  examples: [command: string, meaning: string][];
  run(invocation: Invocation): Promise<number> | number;
}

const commands: Record<CommandName, Command> = {
  test: {
    usage: "test [patterns..]",
    summary: "Build and run the tests of each package",
    examples: [
      ["$0 test", "Every package below this folder"],
      ["$0 test ./db -v --run 'TestStore/insert'", "One subtest, with its output"],
      ["$0 test ./api/... --watch", "Again on every change"],
      ["$0 test --host ci1 --host ci2", "On two machines, through ssh"],
    ],
    run: test,
  },
  compare: {
    usage: "compare [patterns..]",
    summary: "Run the project's own runner and then tsgo, and print each verdict that differs",
    examples: [
      ["$0 compare", "The whole suite"],
      ["$0 compare --script test:e2e", "The suite of another script"],
    ],
    run: compare,
  },
  build: {
    usage: "build [patterns..]",
    summary: "Write a self-contained test binary for each package",
    examples: [
      ["$0 build -o out", "Every package, into out/"],
      ["$0 build ./db -o db.test.mjs", "One package, to one file"],
      ["$0 build --exe -o tests --target linux-arm64", "For a machine that has no runtime"],
    ],
    run: build,
  },
  run: {
    usage: "run [binaries..]",
    summary: "Run binaries that are already built, or folders of them",
    examples: [["$0 run out --runtime bun", "Every binary in out/, on Bun"]],
    run,
  },
  report: {
    usage: "report [files..]",
    summary: "Merge saved --json streams into one report; - is stdin",
    examples: [["$0 report shard-*.json --junit junit.xml", "The shards of a CI matrix"]],
    run: report,
  },
  clean: {
    usage: "clean",
    summary: "Empty the cache",
    examples: [],
    run: clean,
  },
};

const helpFlag = { help: { alias: "h", help: "Show help" } };

function flagsOf(name: CommandName): Record<string, CliFlag> {
  return Object.assign({}, helpFlag, ...Object.values(commandFlags[name]));
}

function withFlags(parser: Argv, name: CommandName): Argv {
  for (const [group, flags] of Object.entries<Record<string, CliFlag>>(commandFlags[name])) {
    for (const [key, { value, alias, help, choices }] of Object.entries(flags)) {
      const describe = value ? `${value}: ${help}` : help;
      parser.option(key, { group, alias, choices, type: value ? "string" : "boolean", describe });
    }
  }
  return parser;
}

function newParser(): Argv {
  return yargs()
    .detectLocale(false)
    .version(false)
    .parserConfiguration({ "boolean-negation": false, "camel-case-expansion": false, "parse-numbers": false })
    .fail((message, error) => {
      throw error ?? new UsageError(message.replace(/\s+/g, " "));
    });
}

/** Parses the command line and runs its command. Gives the exit code. */
export async function runCommandLine(args: string[]): Promise<number> {
  const [name = "--help", ...commandArgs] = args[0] === "help" ? [...args.slice(1), "--help"] : args;
  if (/^(completion|--get-yargs-completions)$/.test(name)) return describeCommands([name, ...commandArgs]);
  if (/^--?version$/.test(name)) return printVersion();
  if (/^--?(h|help)$/.test(name)) return describeCommands(["--help"]);
  if (!isCommandName(name)) {
    throw new UsageError(
      `unknown command "${name}": the commands are ${Object.keys(commands).join(", ")}; see \`tsgo --help\``,
    );
  }
  // Go's spellings are turned into the one that yargs knows. Paths are kept from it, as it would reinterpret some.
  const { flags, positionals, rest } = splitArguments(commandArgs, flagsOf(name), `tsgo ${name}`);
  if (flags.some(([key]) => key === "help")) return describeCommands([name, "--help"]);
  return commands[name].run({ positionals, rest, flags: parseFlags(name, flags) });
}

function isCommandName(name: string): name is CommandName {
  return Object.hasOwn(commands, name);
}

/** This parser has no commands, because yargs lays out a command's whole help before it runs one. */
function parseFlags(name: CommandName, given: [string, string][]): Invocation["flags"] {
  if (given.length === 0) return {};
  const table = flagsOf(name);
  // Quoted, because yargs takes one pair of quotes off a value.
  const parsed = withFlags(newParser(), name).parseSync(
    given.map(([key, value]) => `--${key}=${table[key]!.value ? `"${value}"` : value}`),
  );
  const values = (key: string): string[] => [parsed[key]].flat().map(String);
  return Object.fromEntries(given.map(([key]) => [key, table[key]!.repeats ? values(key) : values(key).at(-1)]));
}

function ownVersion(): string {
  return (requireOwn("../package.json") as { version: string }).version;
}

function printVersion(): number {
  stdout.write(`${ownVersion()}\n`);
  return 0;
}

/** Help, and shell completion. */
async function describeCommands(args: string[]): Promise<number> {
  const parser = newParser()
    .scriptName("tsgo")
    .usage("go test for TypeScript.\n\nUsage: $0 <command> [flags]")
    .version(ownVersion())
    .alias("help", "h")
    .example([...commands.test.examples.slice(0, 2), ...commands.build.examples.slice(0, 1)])
    .epilogue("Every flag works as --run X, --run=X or -run X. `tsgo <command> --help` lists a command's flags.")
    .wrap(Math.min(110, process.stdout.columns || 110));
  // yargs has this method, though its declarations lack it.
  (parser as Argv & { usageConfiguration(options: object): void }).usageConfiguration({ "hide-types": true });
  for (const name of Object.keys(commands).filter(isCommandName)) {
    const { usage, summary, examples } = commands[name];
    parser.command(usage, summary, (inner) => withFlags(inner, name).version(false).example(examples));
  }
  parser.completion("completion", "Print a script that makes your shell complete tsgo's commands and flags");
  await parser.parseAsync(args, {}, (_error: unknown, _argv: unknown, output: string) => stdout.write(`${output}\n`));
  return 0;
}
