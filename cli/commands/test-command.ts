import { Build } from "../../compiler/build.ts";
import { Files } from "../../compiler/disk/files.ts";
import { discover } from "../../compiler/project/discover.ts";
import { buildOptionsOf } from "../build-options.ts";
import { printNotices } from "../diagnostics.ts";
import type { Invocation } from "../flags.ts";
import { readRunOptions } from "../run/run-options.ts";
import { testTargets } from "../run/test-targets.ts";
import { exitOnInterrupt } from "../signals.ts";

export async function test(invocation: Invocation): Promise<number> {
  const runOptions = readRunOptions(invocation);
  const buildOptions = buildOptionsOf(invocation.flags, runOptions.isRemote);
  if (invocation.flags.watch === "true")
    return (await import("../watch/session.ts")).watch(invocation.positionals, buildOptions, runOptions);
  const keepOnInterrupt = exitOnInterrupt();
  const build = new Build(buildOptions);
  const targets = await build.start(discover(new Files(), invocation.positionals, process.cwd()));
  printNotices(build.notices);
  keepOnInterrupt();
  return testTargets(targets, buildOptions, runOptions);
}
