// How a runner is started for a configuration that the user has chosen.
import { basename, resolve } from "node:path";
import { BuildError } from "../diagnostic.ts";
import type { Project } from "../project/project.ts";
import { probedRunners, usesRunner } from "./installed.ts";
import type { ProbedRunner } from "./probe/answers.ts";
import { commandsStarting, configNamedBy, withConfig } from "./runner-commands.ts";
import type { RunnerStart } from "./runner-project.ts";
import { allCommands, type Command, type RunnerCommand } from "./scripts.ts";

const signsInName: Record<ProbedRunner, RegExp> = { vitest: /vitest|\bvite\b/i, jest: /jest/i, mocha: /mocha/i };

export interface ConfigStarts {
  runner: ProbedRunner;
  starts: RunnerStart[];
}

/** `followed` are the commands of the folder's script. Their variables and other arguments still hold. */
export function startsForConfig(config: string, folder: string, followed: Command[], project: Project): ConfigStarts {
  const runner = runnerOf(config, folder, followed, project);
  const commands = commandsStarting(runner, followed);
  const naming = commands.filter((command) => names(runner, command, config, folder));
  const [first = { tool: runner, args: [], env: {}, nodeFlags: [] }] = commands;
  const chosen = naming.length > 0 ? naming : [withConfig(runner, first, config)];
  return { runner, starts: chosen.map((command) => ({ folder, command })) };
}

function names(runner: ProbedRunner, command: RunnerCommand, config: string, folder: string): boolean {
  const named = configNamedBy(runner, command);
  return named !== undefined && resolve(folder, named) === config;
}

function runnerOf(config: string, folder: string, followed: Command[], project: Project): ProbedRunner {
  const ofAllScripts = allCommands(project.packageJsonIn(folder));
  // The strongest first.
  const clues: ((runner: ProbedRunner) => boolean)[] = [
    (runner) => commandsStarting(runner, ofAllScripts).some((command) => names(runner, command, config, folder)),
    (runner) => signsInName[runner].test(basename(config)),
    (runner) => commandsStarting(runner, followed).length > 0,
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
