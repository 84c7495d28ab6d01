// From the compiler's targets to a run of their binaries.
import type { BuildOptions, BuildResult, Target } from "../../compiler/build/build.ts";
import { cliPath } from "../../compiler/installation.ts";
import type { Binary } from "../../compiler/link/package.ts";
import type { Package } from "../../compiler/project/discover.ts";
import { scriptCommand } from "../../compiler/tools.ts";
import { lazy } from "../../compiler/util/memoize.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import { compileArguments } from "../options/compile-command.ts";
import { mayUseSpare, type RunOptions } from "../options/run-options.ts";
import { BinaryFiles } from "../process/binary-file.ts";
import { prepareSpare } from "../process/spare.ts";
import { buildFailureEvents, warningText } from "../terminal/diagnostics.ts";
import { ownCommand, shellPathOf } from "../terminal/own-command.ts";
import { type PlannedPackage, Run, type RunSetting } from "./run.ts";
import type { Task } from "./task.ts";

type Buildable = Pick<Target, "package" | "parts" | "compile">;

export interface TestSetting extends RunSetting {
  /** Is given, by package, the test files in which no test was found. */
  emptyFiles: Map<string, string[]>;
  onInputs?(pkg: Package, inputs: Inputs): void;
}

/** Runs each package as soon as it is built and checked, while the next ones compile. */
export async function testTargets(
  given: Buildable[],
  buildOptions: BuildOptions,
  runOptions: RunOptions,
  setting: TestSetting,
): Promise<number> {
  const { cache } = buildOptions;
  const { emptyFiles, onInputs, failedBefore } = setting;
  const tsgo = ownCommand();
  const hasFailed = ({ package: pkg }: Buildable): number => Number(Boolean(failedBefore?.get(pkg.name)?.length));
  const targets = given.toSorted((a, b) => hasFailed(b) - hasFailed(a));
  const planned = targets.map(({ package: pkg, parts }) => ({ ...plan(pkg, tsgo, buildOptions), parts }));
  const run = new Run(planned, runOptions, cache, setting);
  const files = new BinaryFiles(cache);
  await buildAll(targets, run, runOptions, (pkg, result) => {
    const { name, project } = pkg;
    const warnings = result.warnings.map((warning) => warningText(warning));
    if ("errors" in result) return run.failBuild(name, buildFailureEvents(name, result.errors, project.root), warnings);
    const { binary, delegated } = result;
    run.submit({
      name,
      warnings,
      header: binary.header,
      delegated,
      dir: pkg.dir,
      file: lazy(() => files.place(binary)),
      thinFile: lazy(() => files.placeThin(binary)),
      onInputs: onInputs && ((inputs) => onInputs(pkg, inputs)),
      onEmptyFiles: (paths) => emptyFiles.set(name, [...(emptyFiles.get(name) ?? []), ...paths]),
      source: runOptions.isRemote ? undefined : sourceOf(pkg, binary, buildOptions),
    });
  });
  const code = await run.finish();
  files.remove();
  cache.trim();
  return code;
}

async function buildAll(
  targets: Buildable[],
  run: Run,
  runOptions: RunOptions,
  submit: (pkg: Package, result: BuildResult) => void,
): Promise<void> {
  const { options } = runOptions;
  const held: Promise<[Package, BuildResult]>[] = [];
  const unchecked = new Set<Package>();
  for (const { package: pkg, compile } of run.inStartingOrder(targets, (target) => target.package.name)) {
    if (run.isStopping) break;
    const { result } = await compile();
    unchecked.add(pkg);
    void result.then(() => unchecked.delete(pkg));
    // A benchmark must not share the machine with the compiler.
    if (options.bench) held.push(result.then((built) => [pkg, built]));
    else void result.then((built) => submit(pkg, built));
  }
  // After an edit, one package is left waiting for its check. Its process can start meanwhile.
  setImmediate(() => unchecked.size === 1 && mayUseSpare(runOptions) && prepareSpare());
  const unlessInterrupted = await Promise.race([Promise.all(held), run.done]);
  for (const [pkg, built] of unlessInterrupted ?? []) submit(pkg, built);
}

function plan(
  { name, dir, project }: Package,
  tsgo: string[],
  { check, cover, tsconfig, compat, script, configs = [], delegate }: BuildOptions,
): PlannedPackage {
  const flags = [...(check ? [] : ["--no-check"]), ...(cover ? ["--cover"] : [])];
  if (compat !== undefined) flags.push(compat ? "--compat" : "--compat=false");
  if (tsconfig !== undefined) flags.push(`--tsconfig=${shellPathOf(tsconfig)}`);
  if (script !== undefined) flags.push(`--script=${script}`);
  for (const config of configs) flags.push(`--config=${shellPathOf(config)}`);
  if (delegate !== undefined) flags.push(`--delegate=${delegate}`);
  return { name, root: project.root, command: [...tsgo, "test", shellPathOf(dir), ...flags] };
}

function sourceOf({ dir, project }: Package, binary: Binary, options: BuildOptions): Task["source"] {
  const compiler = [...scriptCommand(cliPath), ...compileArguments(options)];
  return { dir, binary, checkout: { root: project.root, mounts: binary.mounts, compiler } };
}
