import { runnerNames } from "../../compiler/compat/runner-project.ts";
import { UsageError } from "../../runtime/protocol/arguments.ts";
import { parseOptions } from "../../runtime/protocol/flags.ts";
import { interruptedExitCode } from "../../runtime/protocol/stopping.ts";
import { comparisonOf, comparisonText } from "../compare/outcome.ts";
import { Sides } from "../compare/sides.ts";
import { findSuite } from "../compare/suite.ts";
import type { Invocation } from "../flags.ts";
import { buildOptionsOf } from "../options/build-options.ts";
import { conditionsForTest } from "../options/conditions.ts";
import { defaultTimeout, readRunOptions } from "../options/run-options.ts";
import { stdout } from "../terminal/output.ts";
import { exitOnInterrupt, keepOnInterrupt } from "../terminal/signals.ts";

export async function compare(invocation: Invocation): Promise<number> {
  const { flags, positionals: patterns, rest } = invocation;
  if (rest.length > 0) throw new UsageError("compare takes nothing after --: put a runner's arguments in its script");
  if (patterns.some((pattern) => /:\d+$/.test(pattern)))
    throw new UsageError("compare takes whole files: leave out the line");
  const runOptions = readRunOptions(invocation);
  const buildOptions = buildOptionsOf(flags, false, conditionsForTest(runOptions));
  exitOnInterrupt();
  const suite = await findSuite(patterns, buildOptions);
  if (suite.starts.size === 0)
    throw new UsageError("there is nothing to compare: no Vitest, Jest, Mocha, node:test or Deno has tests here");
  keepOnInterrupt();

  const sides = new Sides(suite);
  sides.interrupts.listen();
  const limits = parseOptions({ timeout: defaultTimeout, ...runOptions.flags });
  const theirs = await sides.runTheirs(limits, buildOptions.cache.folder);
  if (sides.interrupts.hasHeardOne) return interruptedExitCode;
  const ours = await sides.runOurs([...argumentsOf(flags), ...patterns]);
  if (sides.interrupts.hasHeardOne) return interruptedExitCode;

  const names = new Set([...suite.starts.values()].map((runner) => runnerNames[runner]));
  const comparison = comparisonOf([...names].join(" and "), theirs, ours);
  stdout.write(runOptions.report.json ? `${JSON.stringify(comparison)}\n` : comparisonText(comparison));
  return comparison.Agrees ? 0 : 1;
}

/** Those that `tsgo test` is to be given. */
function argumentsOf({ json: _json, compat: _compat, ...flags }: Invocation["flags"]): string[] {
  return Object.entries(flags).flatMap(([name, values]) => [values].flat().map((value) => `--${name}=${value}`));
}
