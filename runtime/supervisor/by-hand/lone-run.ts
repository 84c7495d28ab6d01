// A run by hand that takes several processes: a binary with parts, or an executable with its packages.
import { binaryPath } from "../../host/container.ts";
import { cwd, exit, process, Promise } from "../../host/originals.ts";
import { runtimeName } from "../../host/platform.ts";
import { UsageError } from "../../protocol/arguments.ts";
import type { Event } from "../../protocol/events.ts";
import { type DividedImage, type Division, partArguments, withBinary } from "../../protocol/parts.ts";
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
  path: string;
  division?: Division;
}

const thisMachine: Place = {};

export function superviseParts(request: Request, image: DividedImage): Promise<never> {
  if (!maySpawn())
    throw new UsageError(
      "this binary runs each file in a process of its own: start it from a file, with `deno run -A`",
    );
  const parts = image.parts.filter(({ module }) => module !== undefined);
  const division = { parts, hasOwnTests: image.testFiles.length > 0 };
  const binary = { package: image.package, path: binaryPath(), division };
  return superviseBinaries([binary], request, new LoneReport(request), startFields(request));
}

export async function superviseBinaries(
  binaries: LoneBinary[],
  request: Request,
  report: LoneReport,
  fields: Partial<Event>,
): Promise<never> {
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
  for (const { package: name, path, division } of binaries)
    scheduler.submit(name, { division, warnings: [], starterOf: (unit) => starterOf(unit, path, request) });
  const errors = await scheduler.finish();
  return exit(report.end(scheduler.exitCode ?? (errors.length > 0 ? 1 : 0)));
}

function starterOf({ job, part }: Unit, path: string, { debugging }: Request): Starter<Place> {
  job.readsDriver = true;
  const launchWith = (args: string[]): Launch => {
    const runtimeArgs = part ? partArguments(runtimeName, args, part) : args;
    return localLaunch([process.execPath, ...withBinary(runtimeArgs, path)], cwd());
  };
  return {
    launchSetup: () => launchWith(ownRuntimeArguments()),
    launchTests: () => launchWith(ownRuntimeArguments(debugging)),
  };
}
