// Which commands of a script start which runner.
import { anyOf, flagName, flagValues } from "../../runtime/host/runtime-flags.ts";
import type { Runner } from "../../runtime/protocol/parts.ts";
import { readNodeWords } from "./node-flags.ts";
import { type Command, type RunnerCommand, toolName } from "./scripts.ts";
import { aroundDashes } from "./words.ts";

/** A command of a script that starts a runner. */
export interface ScriptStart extends Pick<Command, "folder" | "unknown"> {
  command: RunnerCommand;
}

type Recogniser = (words: string[]) => Omit<RunnerCommand, "env"> | undefined;

const recognisers: Record<Runner, Recogniser> = {
  vitest: (words) => byTool(/^vitest$/)(words) ?? byWords(isNgTest)(words),
  jest: byTool(/^jest$/),
  mocha: byTool(/^_?mocha$/),
  "node:test": byWords(isNodeTest),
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
export function startsOf(runner: Runner, commands: Command[]): ScriptStart[] {
  const found = commands.flatMap(({ folder, env, words, unknown }) => {
    const command = recognisers[runner](words);
    return command ? { folder, unknown, command: { ...command, env } } : [];
  });
  return [...new Map(found.map((start) => [JSON.stringify(start), start])).values()];
}

export function runsTests(words: string[]): boolean {
  const command = allRunners.map((runner) => recognisers[runner](words)).find((found) => found !== undefined);
  if (!command || (command.tool === "vitest" && otherJobsOfVitest.test(command.args[0] ?? ""))) return false;
  return !command.args.some((word) => otherJobs.test(flagName(word)));
}

/** Whether a tool has no other job than to run tests. */
export function isRunnerName(tool: string): boolean {
  return /^(vitest|jest|_?mocha|borp)$/.test(tool);
}

function isNgTest([tool, command]: string[]): boolean {
  return tool === "ng" && (command === "test" || command === "t");
}

function isNodeTest([tool, ...args]: string[]): boolean {
  if (tool !== "node" && tool !== "tsx") return tool === "borp";
  return args.includes("--test") && !namesScript(args.slice(0, args.indexOf("--test")));
}

/** Whether Node is given a script among these words. All that follows is then that script's. */
function namesScript(words: string[]): boolean {
  const isPath = (word: string): boolean => /\/|\.[cm]?[jt]sx?$/.test(word);
  return readNodeWords(words).positionals.some(isPath);
}

/** The tool may also be a script that `node` is given. */
function byTool(tool: RegExp): Recogniser {
  return (words) => {
    const at = words.findIndex((word, index) => (index === 0 || words[0] === "node") && tool.test(toolName(word)));
    const nodeFlags = words.slice(1, at);
    if (at < 0 || namesScript(nodeFlags)) return undefined;
    return { tool: toolName(words[at]!), args: words.slice(at + 1), nodeFlags };
  };
}

function byWords(matches: (words: string[]) => boolean): Recogniser {
  return (words) => (matches(words) ? { tool: words[0]!, args: words.slice(1), nodeFlags: [] } : undefined);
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
  const [own] = aroundDashes(words);
  return words.toSpliced(own.length, 0, ...flags);
}
