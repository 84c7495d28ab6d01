// A file as Mocha would run it, through the project's own Mocha.
import { trackedResources } from "../../harness/guards/resources.ts";
import type { LoadedPart, RunnerAdapter } from "../../harness/parts/adapter.ts";
import { describeFailure } from "../../harness/parts/failure.ts";
import type { FileRun } from "../../harness/parts/file-run.ts";
import type { Mirror } from "../../harness/parts/mirror.ts";
import { failOnModuleHooks } from "../../harness/parts/module-hooks.ts";
import { sendWarning } from "../../harness/wording/log.ts";
import { debugging } from "../../host/debugger.ts";
import { deferred } from "../../host/deferred.ts";
import { afterCall, beforeCall, intercept, type Patchable } from "../../host/intercept.ts";
import { process, Promise } from "../../host/originals.ts";
import { loadModule } from "../../loader/import.ts";
import { fileOf } from "../../loader/layout.ts";
import { RunnerRelease } from "../../protocol/runner-release.ts";
import type { MochaConfig, MochaSettings } from "../../protocol/runners.ts";
import { Fixtures } from "./fixtures.ts";
import { loadPlugins, rootHooksOf, setUpFixtures } from "./plugins.ts";

const unseenHooks =
  "this file adds a root hook that tsgo could not see in its source, so other files run without it: " +
  "name the file with Mocha's --file";

export const mochaAdapter: RunnerAdapter = {
  async run(file: FileRun, part: LoadedPart<MochaConfig, MochaSettings>): Promise<void> {
    failOnModuleHooks(file);
    const { isParallel, hasFixturesApart, expectsNoRootHooks } = part.settings;
    if (isParallel) process.env.MOCHA_WORKER_ID = String(part.workerId - 1);
    await part.preload();
    const { exports } = (await loadModule(part.role("engine")[0]!)) as { exports: Patchable };
    const Mocha = exports.default ?? exports;
    checkInternals(Mocha, new RunnerRelease("Mocha", part.config.version));
    const plugins = await loadPlugins(part);
    const mocha = new Mocha({
      ...part.config.options,
      rootHooks: await rootHooksOf(plugins),
      reporter: class Silent {},
    });
    for (const module of part.role("files")) {
      const path = fileOf(module);
      const hooksBefore = countHooks(mocha.suite);
      mocha.suite.emit("pre-require", globalThis, path, mocha);
      mocha.suite.emit("require", (await loadModule(module)).exports, path, mocha);
      mocha.suite.emit("post-require", globalThis, path, mocha);
      const addsHooks = countHooks(mocha.suite) > hooksBefore;
      if (addsHooks && expectsNoRootHooks && module === part.module) sendWarning(unseenHooks);
    }
    const mirrors = new Mirrors(file, mocha.suite, fileOf(part.module));
    if (!mirrors.hasAny && !part.config.options.delay) return;
    // Errors that nothing catches come to us first.
    intercept(Mocha.Runner.prototype, "_addEventListener", (call, args) => args[0] === process || call(args));
    afterCall(Mocha.Runnable.prototype, "timeout", (_, args, runnable) => {
      if (args.length > 0 && runnable.callback) file.current.allow(runnable.timeout());
    });
    if (debugging.isOn)
      intercept(Mocha.Runnable.prototype, "timeout", (call, args) => (args.length > 0 ? call([0]) : 0));
    const { onStray } = file;
    file.keepAlive();
    const fixtures = new Fixtures(file, hasFixturesApart ? [] : plugins);
    const failures = await runInFixtures(mocha, fixtures, (runner) => follow(runner, file, mirrors));
    if (failures > 0 && !file.root.hasFailed) file.root.failWith(`Mocha counts ${failures} failures`);
    file.onStray = onStray;
    await fixtures.tearDown();
    if (part.config.options.exit) return;
    // Mocha ends its workers, whatever they have left.
    await (isParallel ? file.drain() : awaitPendingWork(file));
  },

  async setUp([part], run): Promise<void> {
    await setUpFixtures(await loadPlugins(part!), {}, run);
  },
};

/** Patching a method that is gone does nothing, so without this check its tests would go unreported. */
function checkInternals(Mocha: Patchable, release: RunnerRelease): void {
  release.need(Mocha, "its main module", ["Runner", "Runnable", "Suite"]);
  const suite = new Mocha.Suite("");
  release.need(suite, "its Suite class", ["hasOnly", "filterOnly", "getHooks"]);
  release.need(new Mocha.Runner(suite), "its Runner class", ["_addEventListener", "runTest", "uncaught", "abort"]);
  release.need(Mocha.Runnable.prototype, "its Runnable class", ["timeout"]);
}

function countHooks(suite: Patchable): number {
  return ["beforeAll", "beforeEach", "afterEach", "afterAll"].flatMap((kind) => suite.getHooks(kind)).length;
}

/** Gives the number of failures. */
function runInFixtures(mocha: Patchable, fixtures: Fixtures, onStart: (runner: Patchable) => void): Promise<number> {
  return new Promise((resolve) => {
    mocha.globalSetup(async function (this: object): Promise<void> {
      if (await fixtures.setUp(this)) return;
      resolve(0);
      // Mocha has no way to leave out its tests.
      await deferred().promise;
    });
    onStart(mocha.run(resolve));
  });
}

/**
 * Mocha waits for its event loop to empty. A server that only listens may be one that another file closes there, and
 * throws nothing by itself, so it is only named.
 */
async function awaitPendingWork(file: FileRun): Promise<void> {
  const undoers = trackedResources().flatMap((resource) => resource.letGo?.() ?? []);
  await file.waitUntilIdle();
  for (const undo of undoers) undo();
  if (!file.root.hasFailed) await file.drain();
}

function follow(runner: Patchable, file: FileRun, mirrors: Mirrors): void {
  let attempts = 1;
  file.onStray = (error) => runner.uncaught(error);
  file.onCut.add((reason) => {
    runner.abort();
    if (!runner.currentRunnable?.state) runner.currentRunnable?.callback?.(reason);
  });
  runner.on("suite", (suite: Patchable) => mirrors.of(suite).start());
  runner.on("suite end", (suite: Patchable) => suite.root || mirrors.of(suite).end());
  runner.on("hook", (hook: Patchable) => file.current.allow(hook.timeout()));
  // A test that a failed hook keeps from running has no verdict in Mocha, so it starts only after its hooks.
  beforeCall(runner, "runTest", () => mirrors.of(runner.test).start().allow(runner.test.timeout()));
  runner.on("pending", (test: Patchable) => mirrors.of(test).skip());
  runner.on("retry", (test: Patchable, error: unknown) =>
    mirrors.of(test).log(describeFailure(error, `attempt ${attempts++}`)),
  );
  runner.on("fail", (runnable: Patchable, error: unknown) => {
    if (runnable.type === "test") mirrors.of(runnable).failBy(error);
    else mirrors.of(runnable.parent ?? runner.suite).failBy(error, runnable.title);
  });
  runner.on("test end", (test: Patchable) => {
    const mirror = mirrors.of(test);
    mirror.end(attempts > 1 && !mirror.hasFailed ? { Flaky: true, Attempt: attempts } : {});
    attempts = 1;
    if (file.test.session.startsNoMore) runner.abort();
  });
}

/** Names the file's suites and tests, and takes those out that are not to run. */
class Mirrors {
  readonly #known = new Map<Patchable, Mirror>();
  readonly hasAny: boolean;

  constructor(file: FileRun, root: Patchable, path: string) {
    this.#known.set(root, file.root);
    // Other files are loaded only for their root hooks and their `only`.
    const isOwn = (node: Patchable): boolean => node.file === path;
    this.#plan(root, isOwn);
    if (root.hasOnly()) root.filterOnly();
    this.hasAny = this.#prune(root);
  }

  of(node: Patchable): Mirror {
    const original = node.retriedTest?.() ?? node;
    if (!this.#known.has(original)) {
      const isGroup = original.type !== "test";
      this.#known.set(original, this.of(original.parent).plan(original.title, { isGroup }));
    }
    return this.#known.get(original)!;
  }

  #plan(suite: Patchable, isOwn: (node: Patchable) => boolean): void {
    for (const test of suite.tests.filter(isOwn)) this.of(test);
    for (const inner of suite.suites.filter(isOwn)) {
      this.of(inner);
      this.#plan(inner, () => true);
    }
  }

  #prune(suite: Patchable): boolean {
    const isWanted = (node: Patchable): boolean => Boolean(this.#known.get(node)?.isWanted);
    suite.tests = suite.tests.filter(isWanted);
    suite.suites = suite.suites.filter((inner: Patchable) => isWanted(inner) && this.#prune(inner));
    Object.assign(suite, { _onlyTests: [], _onlySuites: [] });
    return suite.tests.length + suite.suites.length > 0;
  }
}
