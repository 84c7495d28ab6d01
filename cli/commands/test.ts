import { rmSync } from "node:fs";
import { Build, type BuildOptions, type BuildResult, type Target } from "../../compiler/build.ts";
import { Files } from "../../compiler/disk/files.ts";
import { relativePath } from "../../compiler/disk/paths.ts";
import { cliPath } from "../../compiler/installation.ts";
import type { Binary } from "../../compiler/link/package.ts";
import { discover, type Package } from "../../compiler/project/discover.ts";
import { scriptCommand } from "../../compiler/tools.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import { buildOptionsOf } from "../build-options.ts";
import { buildFailureEvents, warningText } from "../diagnostics.ts";
import type { Invocation } from "../flags.ts";
import { printError } from "../output.ts";
import { placeBinary } from "../run/binary-file.ts";
import { Run } from "../run/run.ts";
import { readRunOptions, type RunOptions } from "../run/run-options.ts";
import { compileCommandName } from "./compile.ts";

export const noTestFiles = "no test files: they are named *_test.ts, *.test.ts or test.ts";

export async function test(invocation: Invocation): Promise<number> {
  const runOptions = readRunOptions(invocation);
  const buildOptions = buildOptionsOf(invocation.flags, runOptions.isRemote);
  if (invocation.flags.watch === "true")
    return (await import("./watch.ts")).watch(invocation.positionals, buildOptions, runOptions);
  // Until there are tests to wind down, there is nothing to wait for.
  const leave = (): never => process.exit(130);
  process.on("SIGINT", leave).on("SIGTERM", leave);
  const build = new Build(buildOptions);
  const targets = await build.start(discover(new Files(), invocation.positionals, process.cwd()));
  for (const notice of build.notices) printError(warningText(notice, "notice").trimEnd());
  process.off("SIGINT", leave).off("SIGTERM", leave);
  return testTargets(targets, buildOptions, runOptions);
}

/** Runs each package as soon as it is built and checked, while the next ones compile. */
export async function testTargets(
  targets: Target[],
  buildOptions: BuildOptions,
  runOptions: RunOptions,
  onInputs?: (pkg: Package, inputs: Inputs | undefined) => void,
): Promise<number> {
  const command = ({ dir }: Package): string[] => {
    const path = relativePath(process.cwd(), dir);
    return [
      "tsgo",
      "test",
      /^\.\.?(\/|$)/.test(path) ? path : `./${path}`,
      ...(buildOptions.check ? [] : ["--no-check"]),
    ];
  };
  const run = new Run(
    targets.map(({ package: pkg }) => ({ name: pkg.name, root: pkg.project.root, command: command(pkg) })),
    runOptions,
    buildOptions.cache,
  );
  const placed: string[] = [];
  const place = (binary: Binary): string => {
    placed.push(placeBinary(binary, buildOptions.cache));
    return placed.at(-1)!;
  };
  const submit = (pkg: Package, result: BuildResult): void => {
    const { name, dir, project } = pkg;
    const warnings = result.warnings.map((warning) => warningText(warning));
    if ("errors" in result) return run.failBuild(name, buildFailureEvents(name, result.errors, project.root), warnings);
    const { binary } = result;
    run.submit({
      name,
      warnings,
      header: binary.header,
      file: () => place(binary),
      onInputs: onInputs && ((inputs) => onInputs(pkg, inputs)),
      source: runOptions.isRemote
        ? undefined
        : {
            dir,
            binary,
            checkout: {
              root: project.root,
              mounts: binary.mounts,
              compiler: [...scriptCommand(cliPath), compileCommandName, buildOptions.compiler],
            },
          },
    });
  };
  const held: Promise<[Package, BuildResult]>[] = [];
  for (const { package: pkg, compile } of run.inStartingOrder(targets, (target) => target.package.name)) {
    if (run.isStopping) break;
    const { result } = await compile();
    // A benchmark must not share the machine with the compiler.
    if (runOptions.options.bench) held.push(result.then((built) => [pkg, built]));
    else void result.then((built) => submit(pkg, built));
  }
  for (const [pkg, built] of await Promise.all(held)) submit(pkg, built);
  const code = await run.finish(targets.length === 0 ? noTestFiles : undefined);
  // Under --watch they would pile up.
  for (const path of placed) rmSync(path, { force: true });
  buildOptions.cache.trim();
  return code;
}
