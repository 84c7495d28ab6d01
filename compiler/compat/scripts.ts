// How a project starts its runner: the arguments in its test script are configuration too.
import { basename } from "node:path";
import { requireOwn } from "../installation.ts";
import type { JsonFile } from "../project/json-file.ts";

export interface Command {
  /** The variables that are set for it. */
  env: Record<string, string>;
  /** The tool, without its folder, and then its arguments. */
  words: string[];
}

const scriptRunners = /^(npm|pnpm|yarn|bun|deno|node|run-s|run-p|npm-run-all)$/;
/** Tools that only start the one named after them. */
const starters = /^(npx|pnpx|bunx|pnpm|yarn|exec|cross-env|env|c8|nyc)$/;
const tools = /^(vitest|jest|_?mocha|borp|node|tsx|deno|ng)$/;

function scriptsOf(manifest: JsonFile | undefined): Record<string, unknown> {
  return { ...manifest?.object("scripts"), ...manifest?.object("tasks") };
}

export function scriptNames(manifest: JsonFile | undefined): string[] {
  return Object.keys(scriptsOf(manifest));
}

/** The commands that a script runs, through the scripts that it names. */
export function scriptCommands(manifest: JsonFile | undefined, first: string): Command[] {
  const scripts = scriptsOf(manifest);
  const seen = new Set<string>();
  const commandsOf = (name: string): Command[] => {
    const script = scripts[name] as string | { command?: string } | undefined;
    const text = typeof script === "string" ? script : script?.command;
    if (typeof text !== "string" || seen.has(name)) return [];
    seen.add(name);
    return splitCommands(text).flatMap((words) => {
      const others =
        scriptRunners.test(words[0] ?? "") && !isDenoTest(words)
          ? words.slice(1).filter((word) => Object.hasOwn(scripts, word))
          : [];
      return others.length > 0 ? others.flatMap(commandsOf) : [commandOf(words)];
    });
  };
  return commandsOf(first);
}

export function allCommands(manifest: JsonFile | undefined): Command[] {
  return scriptNames(manifest).flatMap((name) => scriptCommands(manifest, name));
}

function isDenoTest([tool, command]: string[]): boolean {
  return tool === "deno" && command === "test";
}

function splitCommands(text: string): string[][] {
  const { parse } = requireOwn("shell-quote") as typeof import("shell-quote");
  const commands: string[][] = [[]];
  for (const token of parse(text, (name) => process.env[name] ?? "")) {
    if (typeof token === "string") commands.at(-1)!.push(token);
    else if ("pattern" in token) commands.at(-1)!.push(token.pattern);
    else commands.push([]);
  }
  return commands;
}

export function toolName(word: string): string {
  return basename(word).replace(/\.[cm]?js$/, "");
}

function commandOf(given: string[]): Command {
  const isAssignment = (word: string): boolean => /^\w+=/.test(word);
  const first = given.findIndex((word) => !isAssignment(word));
  const isStarted = starters.test(toolName(given[first] ?? ""));
  const start = isStarted ? given.findIndex((word) => tools.test(toolName(word))) : first;
  if (start < 0) return { env: {}, words: [] };
  const assignments = given.slice(0, start).filter(isAssignment);
  const env = Object.fromEntries(assignments.map((word) => word.split(/=(.*)/s, 2)));
  return { env, words: [toolName(given[start]!), ...given.slice(start + 1)] };
}

/** A command that starts a runner. */
export interface RunnerCommand {
  /** The runner's own command, such as `jest`, `borp`, `node` or `deno`. */
  tool: string;
  /** The words after that. */
  args: string[];
  env: Record<string, string>;
  /** Those of a `node` that is given the runner as its script. */
  nodeFlags: string[];
}

export function asRunnerCommand({ env, words: [tool = "", ...args] }: Command): RunnerCommand {
  return { tool, args, env, nodeFlags: [] };
}
