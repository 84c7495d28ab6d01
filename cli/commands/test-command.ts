import { Build } from "../../compiler/build/build.ts";
import { Files } from "../../compiler/disk/files.ts";
import { discover } from "../../compiler/project/discover.ts";
import type { Invocation } from "../flags.ts";
import { buildOptionsOf, checkRunnerChoice } from "../options/build-options.ts";
import { conditionsForTest } from "../options/conditions.ts";
import { readRunOptions } from "../options/run-options.ts";
import { chooseFuzzTarget } from "../run/fuzzing.ts";
import { testTargets } from "../run/test-targets.ts";
import { unmetPatterns } from "../run/unmet-patterns.ts";
import { printNotices } from "../terminal/diagnostics.ts";
import { exitOnInterrupt } from "../terminal/signals.ts";

export async function test(invocation: Invocation): Promise<number> {
  const runOptions = readRunOptions(invocation);
  const buildOptions = buildOptionsOf(invocation.flags, runOptions.isRemote, conditionsForTest(runOptions));
  const { fuzz } = runOptions.options;
  buildOptions.fuzz = fuzz;
  if (invocation.flags.watch === "true")
    return (await import("../watch/session.ts")).watch(invocation.positionals, buildOptions, runOptions);
  const keepOnInterrupt = exitOnInterrupt();
  const build = new Build(buildOptions);
  const patterns = invocation.positionals;
  const packages = discover(new Files(), patterns, process.cwd(), buildOptions.compat);
  checkRunnerChoice(buildOptions, packages);
  const targets = await build.start(packages);
  printNotices(build.notices, runOptions.report.json);
  const chosen = fuzz ? await chooseFuzzTarget(fuzz, targets) : targets;
  keepOnInterrupt();
  const emptyFiles = new Map<string, string[]>();
  return testTargets(chosen, buildOptions, runOptions, {
    emptyFiles,
    unmetPatterns: () => unmetPatterns({ patterns, packages, targets }, emptyFiles),
  });
}
