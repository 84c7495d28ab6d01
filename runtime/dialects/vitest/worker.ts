// The state that Vitest's functions expect to find in a worker.
import type { LoadedPart } from "../../harness/parts/adapter.ts";
import { loadBuiltin, type Patchable } from "../../host/intercept.ts";
import { builtin, dirname, join, process, resolve } from "../../host/originals.ts";
import { requireEsModule } from "../../loader/import.ts";
import { fileOf } from "../../loader/layout.ts";
import { RunnerRelease } from "../../protocol/runner-release.ts";
import type { VitestConfig, VitestSettings } from "../../protocol/runners.ts";

export type VitestPart = LoadedPart<VitestConfig, VitestSettings>;

export function releaseOf(part: VitestPart): RunnerRelease {
  return new RunnerRelease("Vitest", part.config.version);
}

/** Gives one of Vitest's own functions or classes, by the name that it has in Vitest's source. */
export function engineOf(part: VitestPart): (name: string) => any {
  return (name) => {
    const exports = requireEsModule(part.role(name)[0]!) as Patchable;
    const value = exports[part.config.exportNames[name]!];
    if (value === undefined) throw releaseOf(part).lacks(`module that exports ${name}`);
    return value;
  };
}

const booleanVariables = new Set<string | symbol>(["DEV", "PROD", "SSR"]);

/** `import.meta.env`. */
export const metaEnv: Patchable = new Proxy(
  {},
  {
    get: (_, key) => (booleanVariables.has(key) ? Boolean(process.env[key as string]) : process.env[key as string]),
    set(_, key, value) {
      process.env[key as string] = booleanVariables.has(key) ? (value && "1") || "" : value;
      return true;
    },
    has: (_, key) => key in process.env,
    deleteProperty: (_, key) => delete process.env[key as string],
    ownKeys: () => Reflect.ownKeys(process.env),
    getOwnPropertyDescriptor: (_, key) => Reflect.getOwnPropertyDescriptor(process.env, key),
  },
);

export function installWorker(
  part: VitestPart,
  modules: { instances: Map<string, Patchable>; mocker: object },
  isCi = false,
): Patchable {
  const config = configOf(part, isCi);
  const cleanups: (() => unknown)[] = [];
  const invalidateModule = (instance: Patchable): void =>
    void Object.assign(instance, { promise: undefined, exports: undefined, evaluated: false });
  const { instances } = modules;
  const worker = {
    config,
    ctx: { pool: config.pool, projectName: config.name, config },
    filepath: part.module && fileOf(part.module),
    environment: { name: "node" },
    metaEnv,
    providedContext: { ...part.config.provide, ...part.provided },
    evaluatedModules: { idToModuleMap: instances, getModuleById: () => undefined },
    // Vitest 3's name for the same.
    moduleCache: Object.assign(instances, { invalidateModule }),
    resolvingModules: new Set(),
    moduleExecutionInfo: new Map(),
    durations: { environment: 0, prepare: 0 },
    rpc: new Proxy(callsOf(part), { get: (known, name: string) => known[name] ?? (async () => {}) }),
    onCancel: () => () => {},
    onCleanup: (cleanup: () => unknown) => void cleanups.push(cleanup),
    cleanUp: () => Promise.all(cleanups.map((cleanup) => cleanup())),
  };
  const globals = { __vitest_worker__: worker, __vitest_mocker__: modules.mocker };
  for (const [name, value] of Object.entries(globals))
    Object.defineProperty(globalThis, name, { value, configurable: true, writable: true });
  Object.assign(process.env, {
    TEST: "true",
    VITEST: "true",
    VITEST_MODE: "RUN",
    VITEST_POOL_ID: String(part.workerId),
    VITEST_WORKER_ID: String(part.workerId),
  });
  process.env.NODE_ENV ||= "test";
  Object.assign(metaEnv, config.env);
  return worker;
}

/** As in Vitest, this comes after its own modules have loaded, so its fake timers leave node:timers alone. */
export function offerBuiltins(): void {
  const value = {
    util: builtin("util"),
    get timers(): unknown {
      return loadBuiltin("node:timers");
    },
    get timersPromises(): unknown {
      return loadBuiltin("node:timers/promises");
    },
  };
  Object.defineProperty(globalThis, "__vitest_required__", { value, configurable: true, writable: true });
}

/** What Vitest's worker asks of its main process, where the answer matters. */
function callsOf({ settings }: VitestPart): Patchable {
  return {
    resolveSnapshotPath: async (testFile: string) =>
      settings.snapshotPath ?? join(dirname(testFile), "__snapshots__", `${builtin("path").basename(testFile)}.snap`),
    resolveSnapshotRawPath: async (testFile: string, path: string) => resolve(dirname(testFile), path),
  };
}

/** What depends on the run is decided here, so that a binary means the same wherever it was built. */
function configOf({ config: { resolved }, writesSnapshots, workerCount }: VitestPart, isCi: boolean): Patchable {
  const policy = resolved.snapshotOptions.updateSnapshot ?? (isCi ? "none" : "new");
  return {
    ...resolved,
    maxWorkers: workerCount,
    allowOnly: resolved.allowOnly ?? !isCi,
    snapshotOptions: {
      ...resolved.snapshotOptions,
      updateSnapshot: writesSnapshots === "new" ? policy : writesSnapshots,
    },
    sequence: { ...resolved.sequence, seed: resolved.sequence.seed ?? Date.now() },
  };
}
