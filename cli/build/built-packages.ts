// Builds the packages of `tsgo build`, and prints what there is to say of each.
import { Build, type BuildOptions, type BuildResult, resultsOf, type Target } from "../../compiler/build/build.ts";
import { delegate } from "../../compiler/compat/delegation.ts";
import type { Diagnostic } from "../../compiler/diagnostic.ts";
import { Files } from "../../compiler/disk/files.ts";
import type { Binary } from "../../compiler/link/package.ts";
import { discover, type Package } from "../../compiler/project/discover.ts";
import { checkRunnerChoice } from "../options/build-options.ts";
import { hideVariables } from "../options/hidden-variables.ts";
import { buildFailureEvents, warningText } from "../terminal/diagnostics.ts";
import { printError } from "../terminal/output.ts";

export interface BuiltPackage {
  package: Package;
  binary: Binary | undefined;
  /** Whether `tsgo test` would build it. One that has no binary all the same has only benchmarks. */
  isSound: boolean;
}

type Outcome = [Target, BuildResult | undefined];

/** The type checks have yet to be started. */
export async function planBuild(
  patterns: string[],
  options: BuildOptions,
  isWanted: (pkg: Package) => boolean = () => true,
): Promise<{ packages: Package[]; targets: Target[]; build: Build }> {
  const packages = discover(new Files(), patterns, process.cwd(), options.compat).filter(isWanted);
  checkRunnerChoice(options, packages);
  hideVariables(packages);
  const build = new Build(options);
  const targets = await build.plan(packages);
  return { packages, targets, build };
}

export async function buildForShipping(
  targets: Target[],
  patterns: string[],
  options: BuildOptions,
  listsAdditions: boolean,
): Promise<BuiltPackage[]> {
  const said = new Set<string>();
  const say = (diagnostics: Diagnostic[], label: string): void => {
    for (const line of diagnostics.map((diagnostic) => warningText(diagnostic, label).trimEnd())) {
      if (!said.has(line)) printError(line);
      said.add(line);
    }
  };
  const outcomes = await withoutBrokenBenchmarks(await resultsOf(targets), patterns, options, say);
  return outcomes.map(([target, result]) => {
    const { package: pkg } = target;
    if (!result) return { package: pkg, binary: undefined, isSound: true };
    if (listsAdditions && "binary" in result) say(result.additions ?? [], "embedded");
    say(result.warnings, "warning");
    const errors = errorsOf(target, result);
    const binary = "binary" in result ? result.binary : undefined;
    const lines = buildFailureEvents(pkg.name, errors, pkg.project.root).map(({ Output = "" }) => Output);
    if (errors.length > 0) printError(lines.join("").trimEnd());
    else say(binary!.partErrors.map(failsInBinary), "warning");
    return { package: pkg, binary, isSound: errors.length === 0 };
  });
}

function failsInBinary(error: Diagnostic): Diagnostic {
  return { ...error, message: `only its own runner can run this file, so it fails in the binary: ${error.message}` };
}

/** Those of files that `tsgo test` would delegate do not count. */
function errorsOf({ package: pkg, foreignFiles }: Target, result: BuildResult): Diagnostic[] {
  if ("errors" in result) return result.errors;
  const { partErrors, brokenParts } = result.binary;
  const { delegated } = delegate(foreignFiles, pkg.project.settings(pkg.dir).delegate ?? "auto", true);
  const names = new Set(delegated.map(({ name }) => name));
  return [...brokenParts].every((name) => names.has(name)) ? [] : partErrors;
}

/** `tsgo test` leaves out the files that hold only benchmarks. So does a binary that does not build with them. */
async function withoutBrokenBenchmarks(
  outcomes: [Target, BuildResult][],
  patterns: string[],
  options: BuildOptions,
  say: (diagnostics: Diagnostic[], label: string) => void,
): Promise<Outcome[]> {
  const mayBeForBenchmarks = ([target, result]: [Target, BuildResult]): boolean =>
    errorsOf(target, result).length > 0 && (!target.ownFiles || target.foreignFiles.some((file) => file.isBenchmark));
  const suspects = new Set(outcomes.filter(mayBeForBenchmarks).map(([target]) => target.package.dir));
  if (suspects.size === 0) return outcomes;
  const { targets, build } = await planBuild(patterns, { ...options, benchmarks: false }, ({ dir }) =>
    suspects.has(dir),
  );
  build.startChecks();
  const again = new Map((await resultsOf(targets)).map((outcome) => [outcome[0].package.dir, outcome]));
  return outcomes.map(([target, result]): Outcome => {
    const { dir, name } = target.package;
    const second = again.get(dir);
    if (!suspects.has(dir) || (second && errorsOf(...second).length > 0)) return [target, result];
    const [cause] = errorsOf(target, result) as [Diagnostic];
    say([{ ...cause, message: `the benchmark files of ${name} are left out: ${cause.message}` }], "warning");
    return second ?? [target, undefined];
  });
}
