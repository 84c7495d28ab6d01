import type { Invocation } from "../flags.ts";
import { buildOptionsOf } from "../options/build-options.ts";
import { conditionsForTest } from "../options/conditions.ts";
import { readRunOptions } from "../options/run-options.ts";
import { BinaryFiles } from "../process/binary-file.ts";
import { RemoteCache } from "../remote/remote-cache.ts";
import { chooseFuzzTarget } from "../run/fuzzing.ts";
import { startBuild } from "../run/recorded-build.ts";
import { testTargets } from "../run/test-targets.ts";
import { unmetPatterns } from "../run/unmet-patterns.ts";
import { printNotices } from "../terminal/diagnostics.ts";
import { exitOnInterrupt, keepOnInterrupt } from "../terminal/signals.ts";

export async function test(invocation: Invocation): Promise<number> {
  const runOptions = readRunOptions(invocation);
  const buildOptions = buildOptionsOf(invocation.flags, runOptions.isRemote, conditionsForTest(runOptions));
  const { fuzz } = runOptions.options;
  buildOptions.fuzz = fuzz;
  if (invocation.flags.watch === "true")
    return (await import("../watch/session.ts")).watch(invocation.positionals, buildOptions, runOptions);
  exitOnInterrupt();
  const patterns = invocation.positionals;
  const remote = runOptions.remoteCache && new RemoteCache(runOptions.remoteCache);
  const binaries = new BinaryFiles(buildOptions.cache);
  const { packages, targets, notices, ...ofBuild } = await startBuild({
    patterns,
    options: buildOptions,
    runOptions,
    binaries,
    remote,
  });
  printNotices(notices, runOptions.report.json);
  const chosen = fuzz ? await chooseFuzzTarget(fuzz, targets) : targets;
  keepOnInterrupt();
  const emptyFiles = new Map<string, string[]>();
  const code = await testTargets(chosen, buildOptions, runOptions, {
    binaries,
    emptyFiles,
    remote,
    ...ofBuild,
    // Under --failed, the packages that passed are not looked at.
    unmetPatterns: runOptions.onlyFailed ? undefined : () => unmetPatterns({ patterns, packages, targets }, emptyFiles),
  });
  buildOptions.cache.trim();
  return code;
}
