import type { RunnerContext } from "../runner-project.ts";
import type { RunnerCommand } from "../scripts.ts";
import type { ProbedRunner } from "./answers.ts";
import type { Configuration } from "./messages.ts";
import { probeFor, questionOf } from "./probe.ts";

export function answerOf<Answer>(
  runner: ProbedRunner,
  folder: string,
  command: RunnerCommand | undefined,
  context: RunnerContext,
): Promise<Configuration<Answer>> {
  return probeFor(questionOf(runner, { folder, command }), context).configuration();
}
