// A file as Vitest would run it, through the project's own Vitest. We stand in for its worker and its module runner.
import type { RunnerAdapter } from "../../harness/parts/adapter.ts";
import { detectCi } from "../../harness/parts/ci.ts";
import type { FileRun } from "../../harness/parts/file-run.ts";
import { strayLabels } from "../../harness/scheduler/session.ts";
import { debugging } from "../../host/debugger.ts";
import type { Patchable } from "../../host/intercept.ts";
import { builtin, Error, process, Promise, setTimeout } from "../../host/originals.ts";
import { loadModule } from "../../loader/import.ts";
import { fileOf } from "../../loader/layout.ts";
import { allModules, moduleNamed } from "../../loader/registry.ts";
import { provideModule } from "../../loader/target.ts";
import { setUp } from "./global-setup.ts";
import { isVitests, Modules } from "./modules.ts";
import { followTasks } from "./tasks.ts";
import { engineOf, installWorker, offerBuiltins, releaseOf, type VitestPart } from "./worker.ts";

export const vitestAdapter: RunnerAdapter = {
  async run(file: FileRun, part: VitestPart): Promise<void> {
    await part.preload();
    const modules = new Modules(part);
    const worker = installWorker(part, modules, await detectCi(part));
    const { config } = worker;
    const engine = engineOf(part);
    file.keepAlive();
    file.onStray = (error, event) => {
      // Vitest leaves it to a listener of the test's own.
      if (process.listenerCount(event) < 2 && !part.config.ignoresStrays) file.root.failBy(error, strayLabels[event]);
    };
    process.exit = (code = process.exitCode ?? 0) => {
      throw new Error(`process.exit unexpectedly called with "${code}"`);
    };
    if (/threads$/i.test(config.pool)) process.chdir = refuseInThread;
    if (debugging.isOn) suspendTimeouts();
    const vitest = await loadVitest(part);
    releaseOf(part).need(vitest, "its main module", ["chai", "expect", "vi"]);
    const environment = await setUpEnvironment(part, worker, modules);
    offerBuiltins();
    Object.defineProperty(globalThis, "__vitest_index__", { value: vitest, configurable: true });
    if (config.chaiConfig) Object.assign(vitest.chai.config, config.chaiConfig);
    await engine("setupCommonEnv")(config);
    vitest.expect.setState({ environment: worker.environment.name });
    config.snapshotOptions.snapshotEnvironment =
      (await defaultOf(part, "snapshotEnvironment", modules)) ?? new (engine("VitestNodeSnapshotEnvironment"))();
    const importFile = async (path: string): Promise<unknown> => (await modules.load(moduleNamed(path)!)).namespace;
    const loader = { import: importFile, executeId: importFile };
    config.diffOptions = await engine("loadDiffConfig")(config, loader);
    await engine("loadSnapshotSerializers")(config, loader);
    const importToCollect = async (path: string, purpose: string): Promise<void> => {
      await importFile(path);
      modules.areTestsRunning = purpose === "collect";
    };
    const runner = Object.assign(new (engine("TestRunner"))(config), { importFile: importToCollect, trace: callLast });
    runner.__setTraces?.({ $: callLast });
    const finish = followTasks(runner, file, engine("getFn"));
    const filepath = fileOf(part.module);
    const specification = releaseOf(part).isAtLeast("3.0") ? { filepath, fileTags: part.settings.tags } : filepath;
    await engine("startTests")([specification], runner);
    finish();
    vitest.vi.restoreAllMocks();
    // Vitest now waits for its main process, and a timer that the last test has left fires meanwhile.
    await new Promise((resolve) => setTimeout(resolve, 0));
    await worker.cleanUp();
    await environment.teardown(globalThis);
  },

  setUp,
};

function refuseInThread(): never {
  const error = new TypeError("process.chdir() is not supported in workers");
  throw Object.assign(error, { code: "ERR_WORKER_UNSUPPORTED_OPERATION" });
}

/** It keeps its matchers in globals that cannot be deleted, and that the next file of this process would find. */
async function loadVitest(part: VitestPart): Promise<Patchable> {
  const { defineProperty } = Object;
  Object.defineProperty = (target, key, descriptor) =>
    defineProperty(target, key, target === globalThis ? { ...descriptor, configurable: true } : descriptor);
  try {
    return (await loadModule(part.role("vitest")[0]!)).exports as Patchable;
  } finally {
    Object.defineProperty = defineProperty;
  }
}

/** A test may give a limit of its own, which no option overrides. Each goes through this one function. */
function suspendTimeouts(): void {
  for (const module of allModules().filter(isVitests)) {
    const value = module.code.replace(/function withTimeout\(fn, timeout\b.*\{/, "$& timeout = 0;");
    Object.defineProperty(module, "code", { value, writable: true });
  }
}

/** Takes the place of Vitest's tracing, whose last argument is the work. */
function callLast(...args: unknown[]): unknown {
  return (args.at(-1) as (span: object) => unknown)({ setAttribute() {}, setAttributes() {}, addEvent() {} });
}

async function setUpEnvironment(part: VitestPart, worker: Patchable, modules: Modules): Promise<Patchable> {
  const { environment: name, environmentOptions = worker.config.environmentOptions, library } = part.settings;
  await part.loadLibrary();
  if (library) provideModule(library, (await loadModule(part.role("environment")[0]!)).exports as object);
  const { serializedDefines } = worker.config;
  if (serializedDefines) builtin("vm").runInThisContext(`(() => {\n${serializedDefines}})()`);
  const environment = (await defaultOf(part, "ownEnvironment", modules)) ?? engineOf(part)("environments")[name];
  worker.environment = environment;
  process.env.SSR = /^(client|web)$/.test(environment.viteEnvironment ?? environment.transformMode) ? "" : "1";
  return environment.setup(globalThis, environmentOptions ?? {});
}

/** Gives nothing if the configuration names no module for that purpose. */
async function defaultOf(part: VitestPart, role: string, modules: Modules): Promise<any> {
  const [module] = part.role(role);
  return module && (await modules.load(module)).namespace.default;
}
