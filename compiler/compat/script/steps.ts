// What a script comes to: the starts of runners, and the parts that tsgo does not run.
import type { Project } from "../../project/project.ts";
import type { Command } from "../scripts.ts";
import type { Shell } from "./shell.ts";

export type Step = { kind: "start"; command: Command } | { kind: "left out"; name: string } | { kind: "tsgo" };

/** How a tool that starts other commands has them read. */
export interface Reader {
  project: Project;
  /** A program and its arguments. */
  command(words: string[], shell: Shell): Step[];
  /** Text for a shell. */
  text(text: string, shell: Shell): Step[];
  /** The command that some other words come before. Nothing if it starts no runner. */
  wrapped(words: string[], shell: Shell): Step[] | undefined;
}

/** Reads the arguments of one tool, in a shell that is its own. Gives nothing for those that it does not know. */
export type Tool = (args: string[], shell: Shell, reader: Reader) => Step[] | undefined;

const longestName = 48;

export function leftOut(text: string): Step {
  const line = text.trim().replace(/[\s\0]+/g, " ");
  return { kind: "left out", name: line.length > longestName ? `${line.slice(0, longestName - 3).trim()}...` : line };
}

export function startsTests(steps: Step[]): boolean {
  return steps.some(({ kind }) => kind !== "left out");
}

/** What starts no tests has one name, however many commands it has. */
export function asOnePart(name: string, steps: Step[]): Step[] {
  return steps.length === 0 || startsTests(steps) ? steps : [leftOut(name)];
}
