// How a runner is started for a configuration that the user has chosen.
import { basename, resolve } from "node:path";
import { BuildError } from "../diagnostic.ts";
import type { Project } from "../project/project.ts";
import { probedRunners, usesRunner } from "./installed.ts";
import type { ProbedRunner } from "./probe/answers.ts";
import { configNamedBy, type ScriptStart, startsOf, withConfig } from "./runner-commands.ts";
import type { Command } from "./scripts.ts";

const signsInName: Record<ProbedRunner, RegExp> = { vitest: /vitest|\bvite\b/i, jest: /jest/i, mocha: /mocha/i };

export interface ConfigStarts {
  runner: ProbedRunner;
  starts: ScriptStart[];
}

/** A package, and the commands of its scripts. */
export interface Scripted {
  folder: string;
  project: Project;
  /** Those of the script that is followed. Their variables and other arguments still hold. */
  followed: Command[];
  all: Command[];
}

export function startsForConfig(config: string, scripted: Scripted): ConfigStarts {
  const runner = runnerOf(config, scripted);
  const starts = startsOf(runner, scripted.followed);
  const naming = starts.filter((start) => names(runner, start, config));
  if (naming.length > 0) return { runner, starts: naming };
  const [first = { folder: scripted.folder, command: { tool: runner, args: [], env: {}, nodeFlags: [] } }] = starts;
  return { runner, starts: [{ ...first, command: withConfig(runner, first.command, config) }] };
}

function names(runner: ProbedRunner, { folder, command }: ScriptStart, config: string): boolean {
  const named = configNamedBy(runner, command);
  return named !== undefined && resolve(folder, named) === config;
}

function runnerOf(config: string, { folder, project, followed, all }: Scripted): ProbedRunner {
  // The strongest first.
  const clues: ((runner: ProbedRunner) => boolean)[] = [
    (runner) => startsOf(runner, all).some((start) => names(runner, start, config)),
    (runner) => signsInName[runner].test(basename(config)),
    (runner) => startsOf(runner, followed).length > 0,
    (runner) => usesRunner(runner, folder, project),
  ];
  const runner = clues.map((clue) => probedRunners.filter(clue)).find((found) => found.length === 1)?.[0];
  if (runner !== undefined && !/^deno\.jsonc?$/.test(basename(config))) return runner;
  throw new BuildError({
    file: config,
    message:
      "cannot tell whether this configures Vitest, Jest or Mocha: put the runner in its name, " +
      "or choose a script that uses it with --script",
  });
}
