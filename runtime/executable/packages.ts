// Runs an executable's binaries, each from a temporary file.
import { container } from "../host/container.ts";
import { join, pathToFileURL, random, writeFileSync } from "../host/originals.ts";
import { bun } from "../host/platform.ts";
import { UsageError } from "../protocol/arguments.ts";
import { debuggingOf } from "../protocol/debugging.ts";
import { chooseFuzzTest } from "../protocol/fuzzing.ts";
import type { Packed } from "../protocol/payload.ts";
import { fuzzByHand } from "../supervisor/by-hand/fuzz.ts";
import { type LoneBinary, superviseBinaries } from "../supervisor/by-hand/lone-run.ts";
import { LoneReport } from "../supervisor/by-hand/report.ts";
import { readRequest, type Request } from "../supervisor/by-hand/request.ts";
import { startFields, superviseSelf } from "../supervisor/by-hand/run.ts";
import { reapedFolder } from "../supervisor/reaper.ts";
import { TextReport } from "../supervisor/report/text.ts";

export async function runPackages(all: Packed[], args: string[]): Promise<never> {
  const names = all.map((packed) => packed.package);
  const request = readRequest(args, {
    heading: `The tests of ${names.join(", ")}.`,
    examples: ["FILE -v --run TestStore/insert", "FILE --json > report.json"],
  });
  request.debugging = debuggingOf(request.inspectFlags, []);
  const { fuzz, list } = request.options;
  if (fuzz && !list) return fuzzOne(all, fuzz, request);
  const binaries = all.map(unpack);
  const report = new LoneReport(request, {
    packages: names.length,
    newText: (options, write) => new TextReport(names, options, write),
  });
  const ofRun = { Stream: random().toString(36).slice(2), StreamPackages: names.length };
  return superviseBinaries(binaries, request, report, { ...startFields(request), ...ofRun });
}

function fuzzOne(all: Packed[], pattern: RegExp, request: Request): Promise<never> {
  const tests = all.flatMap((owner) =>
    (owner.fuzzTests ?? []).map((name) => ({ name, label: `${name} of ${owner.package}`, owner })),
  );
  const { name, owner } = chooseFuzzTest(pattern, tests);
  container.url = pathToFileURL(unpack(owner, 0).path).href;
  const invocation = { ...request, package: owner.package };
  return superviseSelf({ ...invocation, fuzzing: fuzzByHand(invocation, name) });
}

function unpack({ bytes, ...rest }: Packed, index: number): LoneBinary {
  try {
    const path = join(reapedFolder(), `${index}.test.mjs`);
    writeFileSync(path, bytes);
    return { ...rest, path };
  } catch (error) {
    const remedy = `set TMPDIR to a writable folder${bun ? ", and on Linux mount /proc" : ""}`;
    throw new UsageError(`cannot unpack the tests (${(error as Error).message}): ${remedy}`);
  }
}
