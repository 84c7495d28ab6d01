// A run by hand that takes several processes: a binary with parts, or the packages of a suite file.
import { binaryPath, container } from "../../host/container.ts";
import { cwd, exit, process, Promise } from "../../host/originals.ts";
import { runtimeName } from "../../host/platform.ts";
import { UsageError } from "../../protocol/arguments.ts";
import type { Event } from "../../protocol/events.ts";
import { type DividedImage, type Division, type Part, partArguments, withBinary } from "../../protocol/parts.ts";
import type { Launch } from "../launcher.ts";
import { localLaunch } from "../local.ts";
import type { Place } from "../schedule/place.ts";
import { Scheduler } from "../schedule/scheduler.ts";
import type { Starter, Unit } from "../schedule/unit.ts";
import { LoneReport } from "./report.ts";
import type { Request } from "./request.ts";
import { debuggerOf, maySpawn, ownRuntimeArguments, startFields } from "./run.ts";

export interface LoneBinary {
  package: string;
  division?: Division;
  runtimeFlags?: string[];
  /** A global setup has no `tests`. */
  launch(runtimeArgs: string[], tests?: { part: Part | undefined; hasMoreWork: boolean }): Launch;
}

interface LoneRun {
  binaries: LoneBinary[];
  request: Request;
  report: LoneReport;
  /** For each package's first event. */
  fields: Partial<Event>;
  /** Called when all the tests have ended. */
  close?(): Promise<void>;
}

const thisMachine: Place = {};

export function superviseParts(request: Request, image: DividedImage): Promise<never> {
  if (!maySpawn())
    throw new UsageError(
      "this binary runs each file in a process of its own: start it from a file, with `deno run -A`",
    );
  const parts = image.parts.filter(({ module }) => module !== undefined);
  const division = { parts, hasOwnTests: image.testFiles.length > 0 };
  const launch = (args: string[]): Launch => localLaunch([process.execPath, ...withBinary(args, binaryPath())], cwd());
  const binaries = [{ package: image.package, division, launch }];
  return superviseBinaries({ binaries, request, report: new LoneReport(request), fields: startFields(request) });
}

export async function superviseBinaries({ binaries, request, report, fields, close }: LoneRun): Promise<never> {
  const plans = binaries.map(({ package: name, division }) => ({
    name,
    startFields: fields,
    parts: division?.parts,
  }));
  const scheduler: Scheduler<Place> = new Scheduler(plans, {
    job: { flags: request.flags, args: request.args, debugger: debuggerOf(request) },
    givenSlots: request.slots,
    machines: Promise.resolve([thisMachine]),
    emit(event) {
      report.add(event);
      if (report.isReaderGone) scheduler.stop("terminate");
    },
  });
  scheduler.interrupts.listen();
  for (const binary of binaries) {
    const { package: name, division } = binary;
    scheduler.submit(name, {
      division,
      warnings: [],
      starterOf: (unit) => starterOf(unit, binary, request, scheduler),
    });
  }
  const errors = await scheduler.finish();
  await close?.();
  return exit(report.end(scheduler.exitCode ?? (errors.length > 0 ? 1 : 0)));
}

function starterOf(
  { job, part }: Unit,
  { launch, runtimeFlags = [] }: LoneBinary,
  { debugging }: Request,
  scheduler: Scheduler<Place>,
): Starter<Place> {
  job.readsDriver = true;
  job.driver = { ...job.driver, suite: container.suite };
  const argumentsOf = (own: string[]): string[] => {
    const args = [...own, ...runtimeFlags];
    return part ? partArguments(runtimeName, args, part) : args;
  };
  return {
    launchSetup: () => launch(argumentsOf(ownRuntimeArguments())),
    launchTests() {
      return launch(argumentsOf(ownRuntimeArguments(debugging)), { part, hasMoreWork: scheduler.hasWaitingUnits });
    },
  };
}
