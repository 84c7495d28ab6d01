// How a project starts its runner: the arguments in its test script are configuration too. script/ reads them.
import { basename } from "node:path";
import type { JsonFile } from "../project/json-file.ts";

export interface Command {
  /** Its working folder. */
  folder: string;
  /** The variables that are set for it. */
  env: Record<string, string>;
  /** The tool, without its folder, and then its arguments. */
  words: string[];
  /** The files from which a wrapper has given it variables. */
  envFiles: string[];
  /** The text of an argument, or of its folder, whose value only running the script would show. */
  unknown?: string;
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

export function scriptsOf(manifest: JsonFile | undefined): Record<string, unknown> {
  return { ...manifest?.object("scripts"), ...manifest?.object("tasks") };
}

export function scriptNames(manifest: JsonFile | undefined): string[] {
  return Object.keys(scriptsOf(manifest));
}

export function toolName(word: string): string {
  return basename(word).replace(/\.[cm]?js$/, "");
}
