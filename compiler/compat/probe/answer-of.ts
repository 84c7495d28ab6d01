import { BuildError } from "../../diagnostic.ts";
import type { RunnerContext } from "../runner-project.ts";
import type { RunnerCommand } from "../scripts.ts";
import type { Outcome, ProbedRunner } from "./answers.ts";
import { askRunner } from "./ask.ts";

/** Asks the runner for its configuration, and fails if that release of it cannot run under tsgo. */
export async function answerOf<Answer>(
  runner: ProbedRunner,
  folder: string,
  command: RunnerCommand | undefined,
  context: RunnerContext,
): Promise<{ answer: Answer; version: string; env: Record<string, string> }> {
  const { answer: outcome, env } = await askRunner<Outcome<Answer>>(runner, folder, command, context);
  if ("unusable" in outcome) throw new BuildError({ file: folder, message: outcome.unusable });
  return { ...outcome, env };
}
