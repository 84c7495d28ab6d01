// A file as Jest would run it: the project's own jest-circus, in its own environment. We stand in for jest-runtime.
import type { EventEmitter } from "node:events";
import { prepareCounters } from "../../harness/coverage.ts";
import { trackingProxy } from "../../harness/inputs/environment.ts";
import { unnoticed } from "../../harness/inputs/ledger.ts";
import type { RunnerAdapter } from "../../harness/parts/adapter.ts";
import { detectCi } from "../../harness/parts/ci.ts";
import type { FileRun } from "../../harness/parts/file-run.ts";
import { isThenable } from "../../harness/scheduler/waiting.ts";
import { loadBuiltin, type Patchable } from "../../host/intercept.ts";
import { builtin, Error, getBuiltinModule, parseJson, process } from "../../host/originals.ts";
import { loadModule } from "../../loader/import.ts";
import { fileOf } from "../../loader/layout.ts";
import { moduleNamed } from "../../loader/registry.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import { RunnerRelease } from "../../protocol/runner-release.ts";
import { defaultOf, globalConfigOf, type JestPart } from "./config.ts";
import { CircusEvents } from "./events.ts";
import { setUp } from "./global-setup.ts";
import { Sandbox } from "./sandbox.ts";

/** What we call of Jest's own objects. */
const usedOf = {
  environment: ["global", "moduleMocker", "fakeTimers", "fakeTimersModern", "getVmContext", "setup", "teardown"],
  mocker: ["fn", "spyOn", "getMetadata", "generateFromMetadata", "clearAllMocks", "resetAllMocks", "restoreAllMocks"],
  circus: ["initialize", "runAndTransformResultsToJestFormat"],
  snapshotState: ["markSnapshotsAsCheckedForTest", "getUncheckedCount", "removeUncheckedKeys", "save"],
};

const syncEvents = /^((start|finish)_describe_definition|add_(hook|test)|error(_handled)?)$/;

export const jestAdapter: RunnerAdapter = {
  async run(file: FileRun, part: JestPart): Promise<void> {
    await part.preload();
    process.env.NODE_ENV ??= "test";
    process.env.JEST_WORKER_ID = String(part.workerId);
    offerGracefulQueue();
    const globalConfig = globalConfigOf(part, await detectCi(part));
    const release = new RunnerRelease("Jest", part.config.version);
    const environment = await newEnvironment(part, globalConfig, release);
    const sandbox = new Sandbox(release, environment, part, globalConfig);
    file.keepAlive();
    try {
      for (const module of part.role("setupFiles")) await runSetupFile(module, sandbox);
      await environment.setup();
      await runCircus(file, part, sandbox, globalConfig);
    } finally {
      sandbox.tearDown();
      await environment.teardown();
    }
  },

  setUp,
};

/** Jest loads graceful-fs, which would put one there that cannot be deleted, and so retire the process. */
function offerGracefulQueue(): void {
  const queue = { value: [], configurable: true };
  for (const owner of [loadBuiltin("node:fs"), globalThis])
    Object.defineProperty(owner, Symbol.for("graceful-fs.queue"), queue);
}

async function newEnvironment(part: JestPart, globalConfig: Patchable, release: RunnerRelease): Promise<Patchable> {
  const { pragmas } = part.settings;
  const { project } = part.config;
  await part.loadLibrary();
  const Environment = defaultOf((await loadModule(part.role("environment")[0]!)).exports);
  if (typeof Environment !== "function") throw release.lacks("class in the module of its environment");
  const options = pragmas["jest-environment-options"];
  const testEnvironmentOptions = {
    ...project.testEnvironmentOptions,
    ...(typeof options === "string" && parseJson(options)),
  };
  const console = new (builtin("console").Console)({
    stdout: process.stdout,
    stderr: process.stderr,
    colorMode: false,
  });
  const context = { console, docblockPragmas: pragmas, testPath: fileOf(part.module) };
  // It copies the variables. Only those that the tests read are inputs.
  const environment = unnoticed(
    () => new Environment({ globalConfig, projectConfig: { ...project, testEnvironmentOptions } }, context),
  );
  release.need(environment, "its environment", usedOf.environment);
  release.need(environment.moduleMocker, "jest-mock", usedOf.mocker);
  const { global } = environment;
  global.process.env = trackingProxy(global.process.env);
  global.console = console;
  global.Error.prepareStackTrace = Error.prepareStackTrace;
  global.Error.stackTraceLimit = 100;
  prepareCounters(global);
  return environment;
}

async function runSetupFile(module: ModuleImage, sandbox: Sandbox): Promise<void> {
  const exports = await sandbox.load(module);
  if (typeof exports === "function") await exports();
}

async function runCircus(file: FileRun, part: JestPart, sandbox: Sandbox, globalConfig: Patchable): Promise<void> {
  const { environment, release } = sandbox;
  const config = part.config.project;
  const testPath = fileOf(part.module);
  const circus = sandbox.loadInternal(part.role("circus")[0]!) as Patchable;
  release.need(circus, "jest-circus", usedOf.circus);
  const events = new CircusEvents(file, () => sandbox.hasRetries);
  follow(environment, events);
  const { globals, snapshotState } = await circus.initialize({
    config,
    environment,
    globalConfig,
    testPath,
    localRequire: (path: string) => sandbox.modules.load(moduleNamed(path)!),
    parentProcess: strayChannel(file),
    runtime: { enterTestCode() {}, leaveTestCode() {} },
    setGlobalsForRuntime: (given: object) => (sandbox.globals = given),
  });
  if (!events.hasHeardAny) throw release.lacks("call of handleTestEvent in jest-circus");
  release.need(snapshotState, "jest-snapshot", usedOf.snapshotState);
  sandbox.prepareEachTest(globals.beforeEach);
  for (const module of part.role("setupFilesAfterEnv")) {
    // Jest 29 does not call a function that such a file exports.
    if (release.isAtLeast("30.0")) await runSetupFile(module, sandbox);
    else await sandbox.load(module);
  }
  await file.unlessCut(sandbox.load(part.module));
  const results = await circus.runAndTransformResultsToJestFormat({ config, globalConfig, testPath });
  events.finish();
  const hasFailed = results.numFailingTests > 0 || results.testExecError;
  if (hasFailed && !file.root.hasFailed) file.root.failWith(results.failureMessage);
  if (results.testResults.length === 0) file.root.failWith("Your test suite must contain at least one test.");
  if (!file.isCut) saveSnapshots(snapshotState, results.testResults);
}

/** The environment hears each event first, as it may skip a test or give it an error. */
function follow(environment: Patchable, events: CircusEvents): void {
  const own = environment.handleTestEvent?.bind(environment);
  environment.handleTestEvent = (event: Patchable, state: Patchable): unknown => {
    const result = own?.(event, state);
    // Circus waits for some events, and sends the others while the file's own code runs.
    if (isThenable(result) && !syncEvents.test(event.name)) return result.then(() => events.handle(event, state));
    return events.handle(event, state);
  };
}

/** What circus takes for the process, where it listens for errors that nothing has caught. */
function strayChannel(file: FileRun): EventEmitter {
  const channel = new (getBuiltinModule("node:events") as typeof EventEmitter)();
  const { onStray } = file;
  file.onStray = (error, event) => {
    if (!channel.emit(event, error, event === "unhandledRejection" ? {} : undefined)) onStray(error, event);
  };
  return channel;
}

function saveSnapshots(state: Patchable, results: Patchable[]): void {
  // A test that did not run to its end has not shown which of its snapshots are out of use.
  for (const { fullName, status, failing } of results)
    if (status !== "passed" || failing) state.markSnapshotsAsCheckedForTest(fullName);
  if (state.getUncheckedCount() > 0) state.removeUncheckedKeys();
  state.save();
}
