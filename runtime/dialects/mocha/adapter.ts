// A file as Mocha would run it, through the project's own Mocha.
import type { LoadedPart, RunnerAdapter } from "../../harness/parts/adapter.ts";
import { describeFailure } from "../../harness/parts/failure.ts";
import type { FileRun } from "../../harness/parts/file-run.ts";
import type { Mirror } from "../../harness/parts/mirror.ts";
import { failOnModuleHooks } from "../../harness/parts/module-hooks.ts";
import { debugging } from "../../host/debugger.ts";
import { afterCall, beforeCall, intercept, type Patchable } from "../../host/intercept.ts";
import { process, Promise } from "../../host/originals.ts";
import { loadModule } from "../../loader/import.ts";
import { fileOf } from "../../loader/layout.ts";
import { RunnerRelease } from "../../protocol/runner-release.ts";
import type { MochaConfig } from "../../protocol/runners.ts";

export const mochaAdapter: RunnerAdapter = {
  async run(file: FileRun, part: LoadedPart<MochaConfig>): Promise<void> {
    failOnModuleHooks(file);
    await part.preload();
    const { exports } = (await loadModule(part.role("engine")[0]!)) as { exports: Patchable };
    const Mocha = exports.default ?? exports;
    checkInternals(Mocha, new RunnerRelease("Mocha", part.config.version));
    const plugins = await loadPlugins(part);
    const mocha = new Mocha({ ...part.config.options, ...plugins, reporter: class Silent {} });
    for (const module of part.role("files")) {
      const path = fileOf(module);
      mocha.suite.emit("pre-require", globalThis, path, mocha);
      mocha.suite.emit("require", (await loadModule(module)).exports, path, mocha);
      mocha.suite.emit("post-require", globalThis, path, mocha);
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
    const failures = await new Promise<number>((resolve) => follow(mocha.run(resolve), file, mirrors));
    if (failures > 0 && !file.root.hasFailed) file.root.failWith(`Mocha counts ${failures} failures`);
    file.onStray = onStray;
    if (!part.config.options.exit) await file.drain();
  },
};

/** Patching a method that is gone does nothing, so without this check its tests would go unreported. */
function checkInternals(Mocha: Patchable, release: RunnerRelease): void {
  release.need(Mocha, "its main module", ["Runner", "Runnable", "Suite"]);
  const suite = new Mocha.Suite("");
  release.need(suite, "its Suite class", ["hasOnly", "filterOnly"]);
  release.need(new Mocha.Runner(suite), "its Runner class", ["_addEventListener", "runTest", "uncaught", "abort"]);
  release.need(Mocha.Runnable.prototype, "its Runnable class", ["timeout"]);
}

/** What the modules of `--require` export: root hooks and global fixtures. */
async function loadPlugins(part: LoadedPart): Promise<object> {
  const modules: Patchable[] = [];
  for (const module of part.role("require")) {
    const exports: Patchable = Object((await loadModule(module)).exports);
    modules.push({ ...Object(exports.default), ...exports });
  }
  const all = (name: string, owners: Patchable[]): unknown[] => owners.flatMap((owner) => owner[name] ?? []);
  const hooks = (await Promise.all(
    all("mochaHooks", modules).map((given) => (typeof given === "function" ? given() : given)),
  )) as Patchable[];
  const rootHooks = ["beforeAll", "beforeEach", "afterEach", "afterAll"].map((name) => [name, all(name, hooks)]);
  return {
    rootHooks: Object.fromEntries(rootHooks),
    globalSetup: all("mochaGlobalSetup", modules),
    globalTeardown: all("mochaGlobalTeardown", modules),
  };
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
