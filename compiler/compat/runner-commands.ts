// Which commands of a script start which runner.
import { anyOf, flagName, flagValues } from "../../runtime/host/runtime-flags.ts";
import type { Runner } from "../../runtime/protocol/parts.ts";
import { asRunnerCommand, type Command, type RunnerCommand, toolName } from "./scripts.ts";

const recognisers: Record<Runner, (command: Command) => RunnerCommand | undefined> = {
  vitest: (command) => byTool(/^vitest$/)(command) ?? byWords(isNgTest)(command),
  jest: byTool(/^jest$/),
  mocha: byTool(/^_?mocha$/),
  "node:test": byWords(([tool, ...args]) => tool === "borp" || (/^(node|tsx)$/.test(tool!) && args.includes("--test"))),
  deno: byWords(([tool, command]) => tool === "deno" && command === "test"),
};

export const allRunners = Object.keys(recognisers) as Runner[];

/** With one of these, a runner runs no tests. */
const otherJobs = anyOf("--clearCache --listTests --showConfig --merge-?[rR]eports --help --version");
const otherJobsOfVitest = anyOf("bench init list");

/** Mocha's `-c` is for colours. */
const configFlags: Partial<Record<Runner, string[]>> = {
  vitest: ["--config", "-c"],
  jest: ["--config", "-c"],
  mocha: ["--config"],
};

/** Those that run this runner's tests, in order. One that is repeated counts once. */
export function commandsStarting(runner: Runner, commands: Command[]): RunnerCommand[] {
  const found = commands.flatMap((command) => recognisers[runner](command) ?? []).filter(runsTests);
  return [...new Map(found.map((command) => [JSON.stringify(command), command])).values()];
}

function isNgTest([tool, command]: string[]): boolean {
  return tool === "ng" && (command === "test" || command === "t");
}

function runsTests({ tool, args }: RunnerCommand): boolean {
  if (tool === "vitest" && otherJobsOfVitest.test(args[0] ?? "")) return false;
  return !args.some((word) => otherJobs.test(flagName(word)));
}

/** The tool may also be a script that `node` is given. */
function byTool(tool: RegExp): (command: Command) => RunnerCommand | undefined {
  return ({ env, words }) => {
    const at = words.findIndex((word, index) => (index === 0 || words[0] === "node") && tool.test(toolName(word)));
    if (at < 0) return undefined;
    return { tool: toolName(words[at]!), args: words.slice(at + 1), env, nodeFlags: words.slice(1, at) };
  };
}

function byWords(matches: (words: string[]) => boolean): (command: Command) => RunnerCommand | undefined {
  return (command) => (matches(command.words) ? asRunnerCommand(command) : undefined);
}

/** The configuration that a command names, as it is written. */
export function configNamedBy(runner: Runner, command: RunnerCommand | undefined): string | undefined {
  return flagValues(command?.args ?? [], configFlags[runner] ?? []).at(-1);
}

/** The same command, with this configuration in place of its own. */
export function withConfig(runner: Runner, command: RunnerCommand, config: string): RunnerCommand {
  const flags = configFlags[runner] ?? [];
  const namesConfig = (word: string, index: number): boolean =>
    flags.includes(flagName(word)) || flags.includes(command.args[index - 1] ?? "");
  const others = command.args.filter((word, index) => !namesConfig(word, index));
  // Vitest's subcommand must stay first.
  return { ...command, args: withFlags(others, ["--config", config]) };
}

/** What follows `--` is no flag. */
export function withFlags(words: string[], flags: string[]): string[] {
  return words.toSpliced(words.includes("--") ? words.indexOf("--") : words.length, 0, ...flags);
}
