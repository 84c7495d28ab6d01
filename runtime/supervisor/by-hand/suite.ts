// Runs the packages of a suite file or an executable, from a temporary folder.
import { container } from "../../host/container.ts";
import { cwd, pathToFileURL, random } from "../../host/originals.ts";
import { bun, deno } from "../../host/platform.ts";
import { UsageError } from "../../protocol/arguments.ts";
import { debuggingOf } from "../../protocol/debugging.ts";
import { chooseFuzzTest } from "../../protocol/fuzzing.ts";
import { splitSuite, type SuitePackage } from "../../protocol/suite.ts";
import { Depot, fitsWorker, ownRuntime } from "../depot.ts";
import { TextReport } from "../report/text.ts";
import { fuzzByHand } from "./fuzz.ts";
import { type LoneBinary, superviseBinaries } from "./lone-run.ts";
import { LoneReport } from "./report.ts";
import { readRequest, type Request } from "./request.ts";
import { startFields, superviseSelf } from "./run.ts";

export async function runSuite(payload: Buffer, args: string[]): Promise<never> {
  const all = splitSuite(payload, "suite");
  const names = all.map(({ traits }) => traits.package);
  const command = container.executable === undefined ? "node FILE" : "FILE";
  const request = readRequest(args, {
    heading: `The tests of ${names.join(", ")}.`,
    examples: [`${command} -v --run TestStore/insert`, `${command} --json > report.json`],
  });
  request.debugging = debuggingOf(request.inspectFlags, []);
  const depot = unpackAll(all);
  const { fuzz, list } = request.options;
  if (fuzz && !list) return fuzzOne(all, fuzz, request, depot);
  const report = new LoneReport(request, {
    packages: names.length,
    newText: (options, write) => new TextReport(names, options, write),
  });
  const fields = { ...startFields(request), Stream: random().toString(36).slice(2), StreamPackages: names.length };
  const binaries = all.map((one) => binaryOf(one, request, depot));
  return superviseBinaries({ binaries, request, report, fields, close: () => depot.close() });
}

function unpackAll(all: SuitePackage[]): Depot {
  try {
    const depot = new Depot();
    for (const { shipment } of all) depot.unpack(shipment.folder, shipment.parcels);
    return depot;
  } catch (error) {
    const remedy = `set TMPDIR to a writable folder${bun && container.executable ? ", and on Linux mount /proc" : ""}`;
    throw new UsageError(`cannot unpack the tests (${(error as Error).message}): ${remedy}`);
  }
}

function binaryOf({ traits, shipment }: SuitePackage, { options, refusesReuse }: Request, depot: Depot): LoneBinary {
  return {
    package: traits.package,
    division: traits.division,
    runtimeFlags: deno && traits.deno,
    launch(runtimeArgs, tests) {
      const fits = tests && fitsWorker(traits, tests.part !== undefined);
      // An executable starts itself again to take a flag, and a worker's pipe does not reach that process.
      const isRelayed = container.executable !== undefined && runtimeArgs.length > 0;
      const mayReuse = fits && !isRelayed && !refusesReuse && !options.bench;
      const reuse = mayReuse
        ? { hasBarrels: Boolean(tests.part?.hasBarrels), hasMoreWork: tests.hasMoreWork }
        : undefined;
      return depot.launch({ shipment, runtime: ownRuntime(), runtimeArgs, dir: cwd(), reuse });
    },
  };
}

function fuzzOne(all: SuitePackage[], pattern: RegExp, request: Request, depot: Depot): Promise<never> {
  const tests = all.flatMap(({ traits, shipment }) =>
    (traits.fuzzTests ?? []).map((name) => ({ name, label: `${name} of ${traits.package}`, traits, shipment })),
  );
  const { name, traits, shipment } = chooseFuzzTest(pattern, tests);
  container.url = pathToFileURL(depot.entryOf(shipment)).href;
  const invocation = { ...request, package: traits.package };
  return superviseSelf({ ...invocation, fuzzing: fuzzByHand(invocation, name) });
}
