// The start of every binary. It chooses what this process is: a supervisor, a harness, or a child of a test.
import { denoDialect } from "./dialects/deno/dialect.ts";
import { type FuzzRunner, goDialect } from "./dialects/go/dialect.ts";
import { provideTesting } from "./dialects/go/testing-module.ts";
import { framedOutlet } from "./harness/framed-outlet.ts";
import { type Assignment, Harness, type Recycler } from "./harness/harness.ts";
import type { Session } from "./harness/scheduler/session.ts";
import { loadSuite, type Suite } from "./harness/scheduler/suite.ts";
import { installStackMapping } from "./harness/wording/stack.ts";
import { type Container, container } from "./host/container.ts";
import { debugging, findDebugger, handOverInspector, takeInspectorFlags } from "./host/debugger.ts";
import { readAll } from "./host/descriptors.ts";
import { parseJson, process } from "./host/originals.ts";
import { deno } from "./host/platform.ts";
import { makeTitleReadable } from "./host/processes.ts";
import { useScratchFolder } from "./host/scratch.ts";
import { type ChildNote, takeChildNote } from "./loader/children.ts";
import { findModule } from "./loader/disk.ts";
import { runFork } from "./loader/fork-main.ts";
import { loadAsMain } from "./loader/import.ts";
import { installLoader } from "./loader/install.ts";
import { layout } from "./loader/layout.ts";
import { moduleNamed, registerModules } from "./loader/registry.ts";
import { debuggingOf } from "./protocol/debugging.ts";
import { parseOptions } from "./protocol/flags.ts";
import { chooseFuzzTest } from "./protocol/fuzzing.ts";
import type { Image } from "./protocol/image.ts";
import { type Driver, driverFlag, driverOnStdin, type Outlet, scratchFlag } from "./protocol/messages.ts";
import { explainMisuse, readRequest } from "./supervisor/by-hand/request.ts";
import { type Invocation, needsSupervisor, reportInProcess, superviseSelf } from "./supervisor/by-hand/run.ts";

/** What a binary with files of other runners adds. No other binary carries that code. */
export interface Edition {
  /** The image as one process sees it. */
  narrow(image: Image, driver: Partial<Driver>): Image;
  /** Gives nothing if this process is to run the package's own tests. */
  prepare(image: Image, driver: Partial<Driver>): Assignment["prepare"] | undefined;
  supervise(invocation: Invocation): Promise<never>;
  /** Gives nothing unless this process has to start global setups for its part. */
  relay(invocation: Invocation, driver: Driver, outlet: Outlet): Promise<void> | undefined;
}

/** What a binary with fuzz tests or virtual time adds. No other binary carries that code. */
export interface Extras {
  /** More members of "tsgo/testing". */
  testing: object;
  /** Called when the guards are up, before any test file loads. */
  beforeLoad(image: Image, driver: Partial<Driver>): void;
  fuzzRunner(image: Image, driver: Partial<Driver>): FuzzRunner;
  fuzzByHand(invocation: Invocation, test: string): Invocation["fuzzing"];
}

interface Additions {
  edition?: Edition;
  extras?: Extras;
}

/** What is done once in a process. */
export function takeOver(given: Container): void {
  Object.assign(container, given);
  // `using`, as the compilers lower it, needs these on runtimes that lack them.
  for (const name of ["dispose", "asyncDispose"])
    (Symbol as unknown as Record<string, symbol>)[name] ??= Symbol.for(`Symbol.${name}`);
  installStackMapping();
}

export function enter(image: Image, given: Container, additions: Additions = {}): unknown {
  takeOver(given);
  const childNote = takeChildNote();
  if (childNote) return runChild(childNote, image, additions);
  try {
    // The run is not returned: a runtime takes a top-level await that outlives the event loop for an error.
    void start(image, additions);
  } catch (error) {
    explainMisuse(error);
  }
  return undefined;
}

/** Settles only if the process can run another unit, which takes a recycler. */
export function start(image: Image, { edition, extras }: Additions, recycler?: Recycler): Promise<void> {
  const argv = process.argv.slice(2);
  const take = (prefix: string): string | undefined =>
    argv[0]?.startsWith(prefix) ? argv.shift()!.slice(prefix.length) : undefined;
  const scratch = take(scratchFlag);
  const driverText = take(driverFlag);
  const request = readRequest(argv, {
    heading: `The tests of ${image.package}. Run this file with node, deno run or bun.`,
    examples: ["node FILE -v --run 'TestStore/insert'", "deno run -A FILE --json > report.json"],
  });
  const { options, args, inspectFlags } = request;
  process.argv.splice(2, Infinity, ...args);
  if (deno) Reflect.defineProperty(deno, "args", { value: args });
  if (scratch !== undefined) useScratchFolder(scratch);
  const invocation: Invocation = { ...request, package: image.package };
  const driver = driverText === undefined ? undefined : readDriver(driverText);
  if (!driver && options.fuzz && !options.list) {
    const { name } = chooseFuzzTest(options.fuzz, image.fuzzTests?.map((test) => ({ name: test })) ?? []);
    invocation.fuzzing = extras!.fuzzByHand(invocation, name);
  }
  if (!driver && edition && !invocation.fuzzing)
    return edition.supervise({ ...invocation, debugging: debuggingOf(inspectFlags, handOverInspector()) });
  if (driver) makeTitleReadable();
  noteDebugger(driver);
  invocation.debugging = debugging.isOn ? undefined : debuggingOf(inspectFlags, []);
  if (!driver && needsSupervisor(invocation)) return superviseSelf(invocation);
  const outlet = driver ? framedOutlet(driver.token) : reportInProcess(invocation);
  const relayed = driver && edition?.relay(invocation, driver, outlet);
  if (relayed) return relayed;
  provideTesting(options, extras?.testing);
  const narrowed = edition?.narrow(image, driver!) ?? image;
  registerModules(narrowed);
  const prepare =
    edition?.prepare(image, driver!) ?? ((session) => prepareOwnTests(image, driver ?? {}, session, extras));
  return new Harness({
    image: narrowed,
    options,
    driver: driver ?? {},
    prepare,
    outlet,
    recycler,
  }).run();
}

function noteDebugger(driver: Driver | undefined): void {
  debugging.isOn = driver?.debug !== undefined || findDebugger(driver !== undefined);
  debugging.breaks = driver?.debug === "breaks";
  if (debugging.isOn) takeInspectorFlags();
}

function prepareOwnTests(
  image: Image,
  driver: Partial<Driver>,
  session: Session,
  extras?: Extras,
): () => Promise<Suite> {
  // In a file that mixes them, their tests run in this order.
  const collectors = [goDialect(session, extras?.fuzzRunner(image, driver)), denoDialect(session)];
  return () => {
    extras?.beforeLoad(image, driver);
    return loadSuite(image.testFiles, collectors);
  };
}

function readDriver(given: string): Driver {
  return parseJson(given === driverOnStdin ? readAll(0) : given) as Driver;
}

function runChild(note: ChildNote, whole: Image, { edition, extras }: Additions): unknown {
  Object.assign(layout, note.layout);
  registerModules(edition?.narrow(whole, {}) ?? whole);
  provideTesting(parseOptions({}), extras?.testing);
  installLoader();
  const image = moduleNamed(note.filename) ?? findModule(note.filename, note.filename, "import")!;
  return note.isFork ? runFork(image) : loadAsMain(image);
}
