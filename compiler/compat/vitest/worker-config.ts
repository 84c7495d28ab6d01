// In the probe: the configuration that Vitest's code gets inside a binary, and how many files may run at once.
import type { RunnerRelease } from "../../../runtime/protocol/runner-release.ts";
import { type Encoded, encodeValue } from "../../../runtime/protocol/values.ts";
import type { Foreign, VitestProject } from "../probe/answers.ts";
import type { Project } from "./vitest-project.ts";

/** What the run decides, what differs from one probe to the next, and what only Vitest's main process needs. */
const leftOut = `api bail deps disableColors fsModuleCache isAgent maxWorkers minWorkers poolOptions`.split(" ");
/** Vitest 2.0 starts from the whole of its configuration. */
const leftOutOfOldest = `alias benchmark cache css onConsoleLog onStackTrace reporters resolveSnapshotPath server
  typecheck workspace`.split(/\s+/);

/**
 * `written` are the project's options before Vitest has resolved them. What only follows from `isCi` is left open, to
 * be decided where the tests run.
 */
export function workerConfigOf(
  project: Project,
  root: Foreign,
  written: Foreign,
  isCi: boolean,
): Encoded<VitestProject["config"]> {
  const serialized = project.serialized();
  const isKept = ([name]: [string, unknown]): boolean => !leftOut.includes(name) && !leftOutOfOldest.includes(name);
  const { allowOnly, env = {}, sequence, snapshotOptions } = serialized;
  const { updateSnapshot } = snapshotOptions;
  const followsCi = {
    allowOnly: written.allowOnly === undefined && allowOnly === !isCi,
    updateSnapshot: !(written.update || process.env.UPDATE_SNAPSHOT) && updateSnapshot === (isCi ? "none" : "new"),
  };
  const resolved = {
    ...Object.fromEntries(Object.entries(serialized).filter(isKept)),
    coverage: {},
    browser: {},
    // A variable that is set to undefined has that as its text.
    env: Object.fromEntries(
      Object.entries(env).map(([name, value]) => [name, value === undefined ? "undefined" : value]),
    ),
    allowOnly: followsCi.allowOnly ? undefined : allowOnly,
    snapshotOptions: {
      ...snapshotOptions,
      resolveSnapshotPath: undefined,
      updateSnapshot: followsCi.updateSnapshot ? undefined : updateSnapshot,
    },
    sequence: { ...sequence, sequencer: undefined, seed: written.sequence?.seed },
  };
  const { value, lost } = encodeValue({ ...resolved, provide: project.provided() });
  const { provide, ...others } = value;
  const ignoresStrays = Boolean(root.dangerouslyIgnoreUnhandledErrors);
  const viteVariables = Object.keys(project.server.config.env);
  return { value: { resolved: others, provide, viteVariables, ignoresStrays }, lost };
}

/** Each version ignores the other's options, but leaves them in its configuration. */
export function poolOptionsOf(config: Foreign, root: Foreign, release: RunnerRelease): Foreign {
  if (release.isAtLeast("4.0")) return { execArgv: config.execArgv };
  const ofRoot = root.poolOptions?.[config.pool];
  // Only the root can give flags to Node.
  return { ...ofRoot, ...config.poolOptions?.[config.pool], execArgv: ofRoot?.execArgv };
}

/** Gives nothing if the number only follows from the cores of the machine, for which tsgo has `-p`. */
export function workerLimitOf(config: Foreign, root: Foreign, pool: Foreign, written: Foreign): number | undefined {
  const isSerial = [config, root].some(({ fileParallelism }) => fileParallelism === false);
  if (isSerial || pool.singleFork || pool.singleThread) return 1;
  const limitOf = ({ maxWorkers, providedOptions }: Foreign): number | undefined =>
    providedOptions?.maxWorkers === false || String(written.maxWorkers).endsWith("%") ? undefined : maxWorkers;
  return Number(pool.maxForks ?? pool.maxThreads ?? limitOf(config) ?? limitOf(root)) || undefined;
}
