import { UsageError } from "../../runtime/protocol/arguments.ts";
import { interruptedExitCode } from "../../runtime/protocol/stopping.ts";
import { buildForShipping, planBuild } from "../build/built-packages.ts";
import { outputOf } from "../build/outputs.ts";
import { runInPlace, verify } from "../build/verify.ts";
import { readExecutableOptions } from "../executable/executable.ts";
import type { Invocation } from "../flags.ts";
import { buildOptionsOf } from "../options/build-options.ts";
import { conditionsForBuild } from "../options/conditions.ts";
import { unmetPatterns } from "../run/unmet-patterns.ts";
import { printNotices } from "../terminal/diagnostics.ts";
import { printError } from "../terminal/output.ts";
import { exitOnInterrupt } from "../terminal/signals.ts";

export async function build({ flags, positionals: patterns, rest }: Invocation): Promise<number> {
  if (rest.length > 0)
    throw new UsageError("build takes nothing after --: give those arguments to the binary when you run it");
  exitOnInterrupt();
  const options = buildOptionsOf(flags, true, conditionsForBuild(flags.conditions ?? []), true);
  const executable = readExecutableOptions(flags, options.cache);
  // A binary has no project around it whose runner could be started.
  options.delegate = "never";
  if (flags.fuzz === "true") options.fuzz = /^/;
  const { packages, targets, build: started } = await planBuild(patterns, options);
  printNotices(started.notices);
  const unmet = unmetPatterns({ patterns, packages, targets }, new Map());
  for (const problem of unmet) printError(`tsgo: ${problem}`);
  const output = outputOf(flags.o, targets, executable, options.cache);
  const inPlace = flags.verify === "true" && unmet.length === 0 ? await runInPlace(patterns, options) : undefined;
  if (inPlace?.wasInterrupted) return interruptedExitCode;
  options.seenInPlace = inPlace?.inputs;
  started.startChecks();
  const built = await buildForShipping(targets, patterns, options, flags.verbose === "true");
  const binaries = await output.write(built, unmet.length > 0);
  options.cache.trim();
  const isSound = built.every((one) => one.isSound) && built.some(({ binary }) => binary);
  const code = inPlace ? await verify(binaries(), packages, inPlace) : 0;
  return code || (isSound && unmet.length === 0 ? 0 : 1);
}
