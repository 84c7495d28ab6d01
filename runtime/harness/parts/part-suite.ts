// From a part to the suite that the harness runs: one test, inside the global setups that run nowhere else.
import { deferred } from "../../host/deferred.ts";
import { builtin, chdir, clearInterval, Error, mkdirSync, process, setInterval } from "../../host/originals.ts";
import { loadModule } from "../../loader/import.ts";
import { layout, locate } from "../../loader/layout.ts";
import { watchReach } from "../../loader/reach.ts";
import { moduleAt } from "../../loader/registry.ts";
import { formatDuration } from "../../protocol/duration.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import type { Driver } from "../../protocol/messages.ts";
import {
  type DividedImage,
  type EnvFile,
  type PartImage,
  type Provision,
  type Runner,
  withRoot,
} from "../../protocol/parts.ts";
import { send } from "../channel.ts";
import type { Case, Wrapper } from "../dialect.ts";
import { collectedInputs, unnoticed } from "../inputs/ledger.ts";
import type { Test } from "../scheduler/running-test.ts";
import type { Session } from "../scheduler/session.ts";
import type { Suite } from "../scheduler/suite.ts";
import { callBounded, neverSettles } from "../scheduler/waiting.ts";
import type { LoadedPart, RunnerAdapter } from "./adapter.ts";
import { describePartError } from "./failure.ts";
import { FileRun } from "./file-run.ts";
import { reportTypeTests } from "./type-tests.ts";

interface Context {
  image: DividedImage;
  driver: Partial<Driver>;
  session: Session;
  adapter: RunnerAdapter;
  provided: Record<string, unknown>;
}

export function partSuite(
  image: DividedImage,
  driver: Partial<Driver>,
  session: Session,
  adapters: Record<Runner, RunnerAdapter>,
): Suite {
  const partNamed = (name: string): PartImage => image.parts.find((part) => part.name === name)!;
  const part = partNamed(driver.part!);
  const { runner, root, env } = image.programs[part.program]!;
  const context: Context = { image, driver, session, adapter: adapters[runner], provided: {} };
  const { provisions = {} } = driver;
  enterFolder(locate(root));
  const ownSetups = (part.setups ?? []).filter((name) => !provisions[name]).map(partNamed);
  if (driver.trackInputs) watchReach([part, ...ownSetups].flatMap(rootsOf).map(moduleAt));
  const ofConfig = { env: withRoot(env ?? {}, layout.root), values: {} };
  for (const provision of [ofConfig, ...Object.values(provisions)]) receive(provision, context);
  if (part.module === undefined) return { cases: [], wrapper: servingWrapper(part, context), emptyFiles: [] };
  const emptyFiles: string[] = [];
  const wrapper = ownSetups.length > 0 ? enclosingWrapper(ownSetups, context) : undefined;
  return { cases: [caseOf(part, context, emptyFiles)], wrapper, emptyFiles };
}

function rootsOf({ module, roles }: PartImage): number[] {
  return [module ?? [], ...Object.values(roles)].flat();
}

function enterFolder(folder: string): void {
  if (!layout.checkout) mkdirSync(folder, { recursive: true });
  chdir(folder);
  process.env.PWD = folder;
}

function receive({ env, values }: Provision, { provided }: Context): void {
  Object.assign(provided, values);
  for (const [name, value] of Object.entries(env)) {
    if (value === null) delete process.env[name];
    else process.env[name] = value;
  }
}

function load(part: PartImage, { image, driver, provided }: Context): LoadedPart {
  const { modules, config } = image.programs[part.program]!;
  // Away from the checkout, a snapshot that was written would be lost.
  const unlessUpdating = layout.checkout ? "new" : "none";
  const role = (name: string): ModuleImage[] => (part.roles[name] ?? []).map((index) => modules[index]!);
  return {
    name: part.name,
    isBenchmark: part.isBenchmark,
    module: modules[part.module!]!,
    config: withRoot(config, layout.root),
    settings: withRoot(part.settings, layout.root),
    role,
    async preload() {
      readEnvFiles(withRoot(part.envFiles ?? [], layout.root));
      for (const module of role("preload")) await loadModule(module);
    },
    provided,
    writesSnapshots: driver.updatesSnapshots ? "all" : unlessUpdating,
  };
}

/** A variable that is set keeps its value, so the last file is read first. */
function readEnvFiles(files: EnvFile[]): void {
  for (const { path, isOptional } of files.toReversed())
    if (!isOptional || builtin("fs").existsSync(path)) process.loadEnvFile(path);
}

function caseOf(part: PartImage, context: Context, emptyFiles: string[]): Case {
  const body = async (test: Test): Promise<void> => {
    const file = new FileRun(test, part);
    if (part.errors && !part.typeTests) return part.errors.forEach((error) => file.root.fail(describePartError(error)));
    const loaded = load(part, context);
    const { path } = loaded.module;
    await file.follow(async () =>
      part.typeTests ? reportTypeTests(file.root, path, part) : context.adapter.run(file, loaded),
    );
    const hasRunAny = part.focus ? file.hasMetFocus : file.hasTests;
    if (!hasRunAny && !file.root.hasFailed) emptyFiles.push(path);
  };
  return { name: part.name, isBenchmark: part.isBenchmark, isPart: true, body };
}

async function setUp(part: PartImage, context: Context): Promise<() => Promise<void>> {
  if (part.errors) throw new Error(part.errors.map(({ message }) => message).join("\n"));
  const loaded = load(part, context);
  await loaded.preload();
  return context.adapter.setUp!(loaded);
}

/** For a file on a machine where no setup can stay up for it. */
function enclosingWrapper(setups: PartImage[], context: Context): Wrapper {
  const body = async (runTests: () => Promise<number>): Promise<void> => {
    const teardowns: (() => Promise<void>)[] = [];
    try {
      for (const part of setups) teardowns.push(await setUp(part, context));
      await runTests();
    } finally {
      for (const teardown of teardowns.toReversed()) await teardown();
    }
  };
  return { name: "the global setup", runCall: "", body };
}

/** For a process that only keeps a setup up, until it is cancelled. */
function servingWrapper(part: PartImage, context: Context): Wrapper {
  const { session, driver, provided } = context;
  const body = async (): Promise<void> => {
    const stopped = deferred();
    session.onStop.add(stopped.resolve);
    const before = unnoticed(() => ({ ...process.env }));
    const limit = session.options.testTimeout;
    const label = `a global setup's limit of ${formatDuration(limit)}`;
    const outcome = await callBounded(() => setUp(part, context), limit, label);
    if (outcome.ended === "threw") throw outcome.error;
    if (outcome.ended === "stuck") return session.failPackage(`it ${neverSettles}`);
    if (outcome.ended !== "returned") return session.failPackage(`it went past ${label}: raise that with --timeout`);
    const Provision = { env: unnoticed(() => changesSince(before)), values: provided };
    send({ Action: "ready", Provision, Inputs: driver.trackInputs ? collectedInputs() : undefined });
    const keepAlive = setInterval(() => {}, 2 ** 30);
    await stopped.promise;
    clearInterval(keepAlive);
    await (outcome.value as () => Promise<void>)();
  };
  return { name: "it", runCall: "its files", body };
}

function changesSince(before: NodeJS.ProcessEnv): Provision["env"] {
  const names = Object.keys({ ...before, ...process.env }).filter((name) => before[name] !== process.env[name]);
  return Object.fromEntries(names.map((name) => [name, process.env[name] ?? null]));
}
