// A file as `deno test` or `deno bench` would run it.
import type { LoadedPart, RunnerAdapter } from "../../harness/parts/adapter.ts";
import type { FileRun } from "../../harness/parts/file-run.ts";
import { strayLabels } from "../../harness/scheduler/session.ts";
import { nextTurn } from "../../harness/scheduler/waiting.ts";
import { callerPlace } from "../../harness/wording/stack.ts";
import type { Patchable } from "../../host/intercept.ts";
import { Error, random } from "../../host/originals.ts";
import { deno, readEnv, runtimeName } from "../../host/platform.ts";
import { urlOf } from "../../loader/import-meta.ts";
import { loadModule } from "../../loader/import.ts";
import { fileOf } from "../../loader/layout.ts";
import { provideModule } from "../../loader/target.ts";
import type { DenoConfig } from "../../protocol/runners.ts";
import { runBenchmark } from "./benchmark.ts";
import {
  type Definition,
  type Hook,
  hookNames,
  type Hooks,
  nestedTestError,
  registrar,
  runInOrder,
} from "./definitions.ts";
import { Lifecycle } from "./lifecycle.ts";
import { addToDeno } from "./namespace.ts";
import { whyNotHonoured } from "./permissions.ts";
import { Sanitizers } from "./sanitizers.ts";
import { Snapshots } from "./snapshots.ts";
import { type Planned, runTest, type TestSetting } from "./test-run.ts";

export const denoAdapter: RunnerAdapter = {
  async run(file: FileRun, part: LoadedPart<DenoConfig>): Promise<void> {
    const origin = urlOf(fileOf(part.module));
    const hooks: Hooks = { beforeAll: [], beforeEach: [], afterEach: [], afterAll: [] };
    const lifecycle = new Lifecycle(file);
    const registration = register(file, part, hooks, origin);
    file.onStray = (error, event) => {
      file.root.failBy(error, strayLabels[event]);
      file.abandon("cancelled by an error that nothing caught");
    };
    await part.preload();
    await loadModule(part.module);
    lifecycle.dispatch("load");
    const snapshots = new Snapshots(fileOf(part.module), part.writesSnapshots === "all");
    const all = registration.close();
    const focused = all.filter(({ definition }) => definition.only);
    for (const { definition } of focused.length > 0 ? all : []) definition.ignore ||= !definition.only;
    const chosen = all.filter(({ mirror }) => mirror.isWanted);
    const sanitizers = new Sanitizers(chosen.map(({ definition }) => definition));
    try {
      await file.unlessCut(runInOrder(hooks.beforeAll));
      sanitizers.takeBaseline();
      const inOrder = part.config.shuffles && !part.isBenchmark ? inRandomOrder(chosen) : chosen;
      await runAll(inOrder, { file, origin, hooks, lifecycle, sanitizers, snapshots }, part);
    } catch (error) {
      file.root.failBy(error, "a beforeAll hook failed");
      for (const { mirror } of chosen) mirror.skip().end();
    }
    await runInOrder(hooks.afterAll.toReversed()).catch((error) => file.root.failBy(error, "an afterAll hook failed"));
    const isWhole = chosen.length === all.length && !chosen.some(({ definition }) => definition.ignore);
    snapshots.save(isWhole && !file.root.hasFailed && !file.test.session.options.run);
    lifecycle.dispatch("beforeunload");
    lifecycle.dispatch("unload");
    if (focused.some(({ definition }) => definition.sanitizeOnly !== false))
      file.root.failWith('the "only" option was used, which fails the run: remove it');
  },
};

function inRandomOrder(tests: Planned[]): Planned[] {
  const drawn = tests.map((planned) => ({ planned, lot: random() }));
  return drawn.sort((a, b) => a.lot - b.lot).map(({ planned }) => planned);
}

async function runAll(chosen: Planned[], setting: TestSetting, { isBenchmark }: LoadedPart): Promise<void> {
  for (const planned of chosen) {
    const { mirror, definition } = planned;
    // An error that the last test left is found here, and not in the next.
    await nextTurn();
    if (!mirror.isWanted) continue;
    const obstacle = whyNotHonoured(definition);
    if (definition.ignore) mirror.skip().end();
    else if (obstacle !== undefined) mirror.skip(obstacle).end();
    else await (isBenchmark ? runBenchmark : runTest)(planned, setting);
  }
}

function register(
  file: FileRun,
  part: LoadedPart<DenoConfig>,
  hooks: Hooks,
  mainModule: string,
): { close(): Planned[] } {
  const planned: Planned[] = [];
  let isOpen = true;
  const defaults = {
    sanitizeOps: part.config.sanitizeOps || readEnv("DENO_TEST_SANITIZE_OPS") === "1",
    sanitizeResources: part.config.sanitizeResources || readEnv("DENO_TEST_SANITIZE_RESOURCES") === "1",
    sanitizeExit: true,
    retry: part.config.retry,
    repeats: part.config.repeats,
  };
  const add = (given: Definition): void => {
    if (!isOpen) throw nestedTestError();
    const mirror = file.root.plan(given.name, { place: callerPlace() });
    planned.push({ mirror, definition: { ...defaults, ...given } });
  };
  // Each of Deno's commands passes over what is registered for the other.
  const test: Patchable = registrar(part.isBenchmark ? () => {} : add);
  const bench = registrar(part.isBenchmark ? add : () => {});
  for (const name of hookNames) test[name] = (hook: Hook) => void (part.isBenchmark || hooks[name].push(hook));
  test.sanitizer = ({ ops = defaults.sanitizeOps, resources = defaults.sanitizeResources }): void => {
    Object.assign(defaults, { sanitizeOps: ops, sanitizeResources: resources });
  };
  addToDeno({ test, bench, mainModule });
  if (!deno) refuseNodeTest();
  return {
    close() {
      isOpen = false;
      return planned;
    },
  };
}

/** Deno's own node:test registers through `Deno.test`. That of another runtime would run tests that we do not see. */
function refuseNodeTest(): void {
  const refuse = (): never => {
    throw new Error(`node:test in a Deno project cannot run on ${runtimeName}: use --runtime deno`);
  };
  provideModule("node:test", new Proxy({}, { get: refuse, ownKeys: refuse }));
}
