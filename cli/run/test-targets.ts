// From the compiler's targets to a run of their binaries.
import { setImmediate as nextTurn } from "node:timers/promises";
import type { BuildOptions, BuildResult } from "../../compiler/build/build.ts";
import type { Code } from "../../compiler/link/code.ts";
import type { Binary, BinaryOutline } from "../../compiler/link/package.ts";
import { Shipper } from "../../compiler/ship/shipper.ts";
import type { Package } from "../../compiler/project/discover.ts";
import { lazy } from "../../compiler/util/memoize.ts";
import type { Event } from "../../runtime/protocol/events.ts";
import type { Shipment } from "../../runtime/protocol/parcels.ts";
import { mayUseSpare, type RunOptions } from "../options/run-options.ts";
import type { BinaryFiles } from "../process/binary-file.ts";
import { prepareSpare } from "../process/spare.ts";
import { FailureLog } from "../select/failures.ts";
import { readTimes } from "../select/shards.ts";
import { buildFailureEvents, warningText } from "../terminal/diagnostics.ts";
import { ownCommand, shellPathOf } from "../terminal/own-command.ts";
import type { Buildable, Recorded, StartedBuild } from "./buildable.ts";
import { collectIfLarge } from "./garbage.ts";
import { canBeThin, mayReadBeside } from "./launch-specs.ts";
import type { PlannedPackage } from "./plans.ts";
import { Run, type RunSetting } from "./run.ts";
import { type TaskListeners, taskMaker } from "./task-maker.ts";

export interface TestSetting extends RunSetting, TaskListeners, Pick<StartedBuild, "startChecks" | "keepRecord"> {
  binaries: BinaryFiles;
}

/** In ms. Compiling may never wait for anything, and then no check, test or Ctrl-C would be heard until it is done. */
const longestTurn = 100;

/** Runs each package as soon as it is built and checked, while the next ones compile. */
export async function testTargets(
  given: Buildable[],
  buildOptions: BuildOptions,
  runOptions: RunOptions,
  setting: TestSetting,
): Promise<number> {
  const { cache } = buildOptions;
  const { binaries, failedBefore } = setting;
  const tsgo = ownCommand();
  const hasFailed = ({ package: pkg }: Buildable): number => Number(Boolean(failedBefore?.get(pkg.name)?.length));
  const isEdited = ({ edit }: Buildable): number => Number(edit !== undefined);
  const targets = given.toSorted((a, b) => hasFailed(b) - hasFailed(a) || isEdited(b) - isEdited(a));
  const planned = targets.map(({ package: pkg, parts, choice }) => ({
    ...plan(pkg, tsgo, buildOptions),
    parts,
    choice,
  }));
  const failures = new FailureLog(runOptions.options);
  const onEvent = (event: Event): void => {
    failures.add(event);
    setting.onEvent?.(event);
  };
  const run = new Run(planned, runOptions, cache, { ...setting, onEvent, times: await readTimes(runOptions.timings) });
  const shipper = new Shipper();
  const place = (binary: Binary): string | Shipment => {
    if (runOptions.isRemote && mayReadBeside(binary.header, runOptions)) return shipper.shipmentOf(binary);
    return canBeThin(binary.header, runOptions) ? binaries.placeThin(binary) : binaries.place(binary);
  };
  const taskOf = taskMaker(buildOptions, runOptions, setting);
  const isAnswered = async (target: Buildable): Promise<boolean> => {
    const known = target.vouching?.known;
    return known !== undefined && run.dispatcher.replayWhole(taskOf(target, known.binary, known.warnings));
  };
  const answers = await Promise.all(targets.map(isAnswered));
  const toBuild = targets.filter((_, index) => !answers[index]);
  setting.startChecks?.(targets.flatMap(({ package: pkg }, index) => (answers[index] ? pkg : [])));
  await buildAll(toBuild, run, runOptions, (target, result, startsAfter) => {
    const { package: pkg, edit, onResult } = target;
    if (!("file" in result)) onResult?.(result);
    if ("errors" in result) {
      const warnings = result.warnings.map((warning) => warningText(warning));
      return run.failBuild(pkg.name, buildFailureEvents(pkg.name, result.errors, pkg.project.root), warnings);
    }
    const { binary, delegated } = result;
    collectIfLarge();
    run.dispatcher.submit({
      ...taskOf(target, binary, result.warnings),
      delegated,
      binary: lazy(() => ("file" in result ? result.file : place(result.binary))),
      edited: edit && editedUnits(binary, edit.codesBefore),
      startsAfter,
    });
  });
  await run.done;
  setting.keepRecord?.();
  const code = await run.finish();
  if (!setting.signal?.aborted) failures.keep(planned, cache);
  return code;
}

function editedUnits(binary: BinaryOutline, codesBefore: Record<string, Code>): Set<string> {
  const names = [undefined, ...(binary.header.division?.parts ?? []).map(({ name }) => name)];
  const changed = names.filter((name) => binary.codeOf(name).key !== codesBefore[name ?? ""]?.key);
  return new Set(changed.map((name) => name ?? ""));
}

async function buildAll(
  targets: Buildable[],
  run: Run,
  runOptions: RunOptions,
  submit: (target: Buildable, result: BuildResult | Recorded, startsAfter?: Promise<unknown>) => void,
): Promise<void> {
  const { options } = runOptions;
  const held: Promise<[Buildable, BuildResult | Recorded]>[] = [];
  const unchecked = new Set<Buildable>();
  const edited: Promise<void>[] = [];
  let lastTurn = performance.now();
  for (const target of run.inStartingOrder(targets, ({ package: pkg }) => pkg.name)) {
    if (performance.now() - lastTurn > longestTurn) {
      await nextTurn();
      lastTurn = performance.now();
    }
    if (run.isStopping) break;
    const { result } = await target.compile();
    collectIfLarge();
    unchecked.add(target);
    void result.then(() => unchecked.delete(target));
    // A benchmark must not share the machine with the compiler.
    if (options.bench) held.push(result.then((built) => [target, built]));
    else if (target.edit) edited.push(result.then((built) => submit(target, built)));
    // What an edit has reached must not wait for a slot, behind a slow test that is never cached.
    else void result.then((built) => submit(target, built, edited.length > 0 ? Promise.all(edited) : undefined));
  }
  // After an edit, one package is left waiting for its check. Its process can start meanwhile.
  setImmediate(() => unchecked.size === 1 && mayUseSpare(runOptions) && prepareSpare());
  const unlessInterrupted = await Promise.race([Promise.all(held), run.done]);
  for (const [target, built] of unlessInterrupted ?? []) submit(target, built);
}

function plan(
  { name, dir, project, selectedFiles }: Package,
  tsgo: string[],
  { check, cover, tsconfig, compat, script, configs = [], delegate }: BuildOptions,
): PlannedPackage {
  const flags = [...(check ? [] : ["--no-check"]), ...(cover ? ["--cover"] : [])];
  if (compat !== undefined) flags.push(compat ? "--compat" : "--compat=false");
  if (tsconfig !== undefined) flags.push(`--tsconfig=${shellPathOf(tsconfig)}`);
  if (script !== undefined) flags.push(`--script=${script}`);
  for (const config of configs) flags.push(`--config=${shellPathOf(config)}`);
  if (delegate !== undefined) flags.push(`--delegate=${delegate}`);
  const command = [...tsgo, "test", shellPathOf(dir), ...flags];
  return { name, root: project.root, command, isPartial: selectedFiles !== undefined };
}
