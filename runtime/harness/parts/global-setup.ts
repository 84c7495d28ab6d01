// The process of some global setups. It keeps them up until it is cancelled, and tears down whatever has come up.
import { deferred } from "../../host/deferred.ts";
import { builtin, Buffer, clearInterval, Error, now, process, setInterval } from "../../host/originals.ts";
import { formatDuration } from "../../protocol/duration.ts";
import type { PartImage, Provision } from "../../protocol/parts.ts";
import { send } from "../channel.ts";
import type { Wrapper } from "../dialect.ts";
import { drainAndWarn } from "../guards/leftovers.ts";
import { trackedResources } from "../guards/resources.ts";
import { collectedInputs, unnoticed } from "../inputs/ledger.ts";
import type { Limit } from "../scheduler/limit.ts";
import { callBounded, shortenToGrace } from "../scheduler/waiting.ts";
import type { LoadedPart, SetupRun } from "./adapter.ts";
import { loadedPart, type PartContext } from "./loaded-part.ts";
import { callHook, type FailureListener, reportHook, runTeardowns, type Teardown } from "./teardowns.ts";

/** In ms. Vitest waits no longer. */
const longestWaitForTimers = 10_000;

export function setupWrapper(parts: PartImage[], context: PartContext): Wrapper {
  return { name: "the global setup", runCall: "", hasOwnLimits: true, body: () => new Setups(parts, context).serve() };
}

/** Takes in what a global setup, or the configuration, hands over. Of two values with one key, the first holds. */
export function receive({ env, values, clones }: Provision, { provided }: PartContext): void {
  const given = clones === undefined ? values : builtin("v8").deserialize(Buffer.from(clones, "base64"));
  Object.assign(provided, { ...given, ...provided });
  for (const [name, value] of Object.entries(env)) {
    if (value === null) delete process.env[name];
    else process.env[name] = value;
  }
}

class Setups implements SetupRun {
  readonly teardowns: Teardown[] = [];
  readonly #parts: PartImage[];
  readonly #context: PartContext;
  readonly #fail: FailureListener;
  #isGivenUp = false;

  constructor(parts: PartImage[], context: PartContext) {
    this.#parts = parts;
    this.#context = context;
    this.#fail = (text, detail) => context.session.failPackage(text, detail);
  }

  get isOver(): boolean {
    const { session } = this.#context;
    // A setup may have held the event loop while the request to stop came.
    session.catchUp();
    return this.#isGivenUp || session.stopReason !== undefined;
  }

  async serve(): Promise<void> {
    await this.#comeUp();
    if (!this.isOver) await this.#stayUp();
    await runTeardowns(this.teardowns, this.#context.session.options.grace, this.#fail);
    await awaitTimers();
    await drainAndWarn();
  }

  async #comeUp(): Promise<void> {
    const { session, driver } = this.#context;
    const { testTimeout, grace } = session.options;
    const label = `a global setup's limit of ${formatDuration(testTimeout)}`;
    const hurryOnStop = (limit: Limit): void =>
      void session.onStop.add(() => shortenToGrace(limit, driver.setups?.grace ?? grace));
    const outcome = await callHook(() => this.#setUp(), testTimeout, label, hurryOnStop);
    this.#isGivenUp = outcome.ended !== "returned";
    const wasCutShort = outcome.ended === "timeout" && session.stopReason;
    if (!wasCutShort) reportHook("it", outcome, `went past ${label}: raise that with --timeout`, this.#fail);
  }

  async #setUp(): Promise<void> {
    const { adapter, driver } = this.#context;
    const before = unnoticed(() => ({ ...process.env }));
    const loaded = this.#parts.map((part) => this.#load(part));
    await loaded[0]!.preload();
    await adapter.setUp!(loaded, this);
    if (this.isOver) return;
    const env = unnoticed(() => changesSince(before));
    const provisions = loaded.map(({ name, provided }) => [name, provisionOf(env, provided)] as const);
    send({
      Action: "ready",
      Provision: provisions[0]![1],
      Provisions: Object.fromEntries(provisions),
      Inputs: driver.trackInputs ? collectedInputs() : undefined,
    });
  }

  #load(part: PartImage): LoadedPart {
    if (part.errors) throw new Error(part.errors.map(({ message }) => message).join("\n"));
    const { image } = this.#context;
    const moduleSet = image.programs[part.program]!;
    // One that is in the module set of another project, to share its process, has its own configuration as settings.
    const programs = image.programs.with(part.program, { ...moduleSet, config: part.settings ?? moduleSet.config });
    return loadedPart(part, { ...this.#context, image: { ...image, programs }, provided: {} });
  }

  async #stayUp(): Promise<void> {
    const stopped = deferred();
    this.#context.session.onStop.add(stopped.resolve);
    const keepAlive = setInterval(() => {}, 2 ** 30);
    const outcome = await callHook(() => stopped.promise, Infinity, "");
    clearInterval(keepAlive);
    if (outcome.ended === "exited") this.#fail(`it called process.exit(${outcome.code}) while its files ran`);
  }
}

/** A runner does not exit while a timer is pending, and fails if that throws. */
async function awaitTimers(): Promise<void> {
  const delays = trackedResources().map(({ due = Infinity, describe }) => (describe() ? due - now() : 0));
  const longest = Math.max(0, ...delays.filter((delay) => delay < longestWaitForTimers));
  await callBounded(() => deferred().promise, longest, "the wait for pending work");
}

function provisionOf(env: Provision["env"], provided: object): Provision {
  if (Object.keys(provided).length === 0) return { env, values: {} };
  return { env, values: {}, clones: builtin("v8").serialize(provided).toString("base64") };
}

function changesSince(before: NodeJS.ProcessEnv): Provision["env"] {
  const names = Object.keys({ ...before, ...process.env }).filter((name) => before[name] !== process.env[name]);
  return Object.fromEntries(names.map((name) => [name, process.env[name] ?? null]));
}
