// Keeps apart what several starts of a runner have in common: a test file, or a global setup.
import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { configNamedBy } from "./runner-commands.ts";
import type { RunnerProject, RunnerStart } from "./runner-project.ts";

/** What follows a file's name, to tell this project from the others that take the file. */
export function suffixOf(runnerProject: RunnerProject, taking: RunnerProject[]): string {
  const { start, name = "" } = runnerProject;
  const ofStart = taking.filter((other) => other.start === start);
  const labels = [
    ...(ofStart.length < taking.length ? [labelOf(runnerProject)] : []),
    ...(ofStart.length > 1 ? [name] : []),
  ];
  return labels.map((label) => `@${label.replaceAll("/", "_")}`).join("");
}

function labelOf({ runner, start: { command } }: RunnerProject): string {
  const config = configNamedBy(runner, command);
  // Jest also takes the configuration itself, as JSON.
  return config === undefined || config.startsWith("{") ? (command?.tool ?? runner) : basename(config);
}

/** Setups of one name run once. That would hide a start's own variables from its setup, so it gets another name. */
export function withOwnSetups(runnerProject: RunnerProject, starts: RunnerStart[]): RunnerProject {
  const env = runnerProject.start.command?.env;
  const firstAlike = starts.findIndex(({ command }) => isDeepStrictEqual(command?.env, env));
  if (firstAlike === 0) return runnerProject;
  return {
    ...runnerProject,
    async specOf(file) {
      const spec = await runnerProject.specOf(file);
      const setups = spec.setups?.map((setup) => ({ ...setup, name: `${setup.name} of start ${firstAlike + 1}` }));
      return { ...spec, setups };
    },
  };
}
