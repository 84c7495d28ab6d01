// A process runs another file only while it is demonstrably as it was. What runners themselves change is put back: the
// members of the global object, `console` and the built-in modules, the environment, the timers, broadcast channels and
// the marks of `performance`. Any other change retires it.
import { deferred } from "../../host/deferred.ts";
import { collectGarbage } from "../../host/memory.ts";
import type { Patchable } from "../../host/intercept.ts";
import { builtin, clearInterval, process, setInterval } from "../../host/originals.ts";
import { lingeringTimeZone } from "../../host/platform.ts";
import { forgetModules } from "../../loader/forget.ts";
import type { Retirement } from "../../protocol/reasons.ts";
import { isKeptListener, keepListener } from "../guards/listeners.ts";
import { forgetOutput } from "../guards/output.ts";
import { releaseTimers } from "../guards/resources.ts";
import type { Recycler } from "../harness.ts";
import { firstTaint, forgetInputs, harmlessly, unnoticed } from "../inputs/ledger.ts";
import type { Shortcuts } from "../parts/shortcuts.ts";
import { forgetLimits } from "../scheduler/limit.ts";
import { nextTurn } from "../scheduler/waiting.ts";
import { forgetHelpers } from "../wording/stack.ts";
import { Barrels } from "./barrels.ts";
import { closeChannels, releaseChannels, watchChannels } from "./channels.ts";
import { KeptLibraries } from "./kept-libraries.ts";
import {
  firstProcessTaint,
  renewWarnings,
  taintOnReadingPid,
  watchForTaints,
  withoutProcessTaint,
} from "./process-taints.ts";
import { SharedObjects } from "./shared-objects.ts";
import { clearTimeline } from "./timeline.ts";

/** Modules that nothing has let go of, and files that were left open, would otherwise add up. */
const largestHeap = 400 * 2 ** 20;
const mostDescriptors = 64;
/** In ms. */
const settlingTime = 5;

const { execPath, memoryUsage, getActiveResourcesInfo } = process;
const { openSync, closeSync } = builtin("fs");

/** Each listener of `process` that is not ours, with its event. */
type Listeners = [event: string | symbol, listener: unknown][];

/** The process as it was before its first unit. */
interface Start {
  shared: SharedObjects;
  env: Patchable;
  values: Patchable;
  listeners: Listeners;
  resources: string;
}

export class Recycling implements Recycler, Shortcuts {
  readonly #ownClasses: Function[];
  readonly #timeZone = lingeringTimeZone();
  readonly #libraries = new KeptLibraries(() => this.#start!.shared);
  readonly #barrels = new Barrels((key) => this.#start!.shared.baseline.hasMember(globalThis, key));
  #start: Start | undefined;

  readonly loadLibrary = this.#libraries.load;
  readonly narrow = this.#barrels.narrow;

  /** `ownClasses` are those of ours that a test can reach. */
  constructor(ownClasses: Function[]) {
    this.#ownClasses = ownClasses;
  }

  async begin(isPart: boolean): Promise<void> {
    // A package's own tests may count on an id that no other package has had.
    taintOnReadingPid(!isPart);
    // Only now, because reading the next binary has been noted too.
    if (this.#start) return forgetInputs();
    // The script that has started us is part of the baseline, and has yet to return.
    await undefined;
    watchForTaints();
    watchChannels();
    const shared = new SharedObjects(this.#ownClasses);
    const { env } = process;
    this.#start = {
      shared,
      env,
      values: unnoticed(() => ({ ...env })),
      listeners: otherListeners(),
      resources: activeResources(),
    };
  }

  async settle(): Promise<Retirement | undefined> {
    const retirement = tainted() ?? leftOpen();
    if (retirement) return retirement;
    releaseChannels();
    // A process that exits by a call does not tell these.
    if (process.listenerCount("beforeExit") > 1) return { kind: "listener", detail: "beforeExit" };
    const isIdle = deferred<boolean>();
    keepListener("beforeExit", () => isIdle.resolve(true));
    // On a busy machine it may be due within this very turn. It fires again only if something keeps the loop going.
    let firings = 0;
    const timer = setInterval(() => ++firings > 1 && isIdle.resolve(false), settlingTime).unref();
    const result = await isIdle.promise;
    clearInterval(timer);
    // The runtime says again that it is idle only if it has had work since, and the next unit may bring none.
    await nextTurn();
    return result ? undefined : { kind: "pending-work" };
  }

  restore(): Retirement | undefined {
    try {
      const retirement = tainted() ?? leftOpen() ?? this.#putBack() ?? this.#leftBehind() ?? outOfRoom();
      if (retirement) return retirement;
    } catch {
      return { kind: "error" };
    }
    forgetModules();
    forgetLimits();
    forgetHelpers();
    forgetOutput();
    renewWarnings();
    return undefined;
  }

  /** Says what could not be put back, if anything. */
  #putBack(): Retirement | undefined {
    const { shared, env, values } = this.#start!;
    process.exitCode = undefined;
    const change = shared.restore();
    if (change !== undefined) return { kind: "changed-object", detail: change };
    clearTimeline();
    closeChannels();
    process.env = env;
    unnoticed(() => restoreVariables(env, values));
    return lingeringTimeZone() === this.#timeZone ? undefined : { kind: "time-zone" };
  }

  #leftBehind(): Retirement | undefined {
    const { listeners, resources } = this.#start!;
    const current = otherListeners();
    const changed = firstMissing(current, listeners) ?? firstMissing(listeners, current);
    if (changed !== undefined) return { kind: "listener", detail: String(changed) };
    if (current.length !== listeners.length) return { kind: "listener" };
    const active = activeResources();
    return active === resources ? undefined : { kind: "resource", detail: active };
  }
}

function tainted(): Retirement | undefined {
  const ofInputs = firstTaint();
  if (ofInputs !== undefined) return { kind: "taint", detail: ofInputs };
  const ofProcessState = firstProcessTaint();
  return ofProcessState === undefined ? undefined : { kind: "process-taint", detail: ofProcessState };
}

function leftOpen(): Retirement | undefined {
  const resource = releaseTimers();
  return resource && { kind: "resource", detail: resource.describe() };
}

function outOfRoom(): Retirement | undefined {
  const isFull = (): boolean => memoryUsage().heapUsed >= largestHeap;
  // V8 may leave far more garbage than there are live objects.
  if (isFull()) harmlessly(() => withoutProcessTaint(collectGarbage));
  if (isFull()) return { kind: "memory" };
  return firstFreeDescriptor() >= mostDescriptors ? { kind: "descriptors" } : undefined;
}

function otherListeners(): Listeners {
  return process.eventNames().flatMap((event): Listeners => {
    const others = process.rawListeners(event).filter((listener) => !isKeptListener(event, listener));
    return others.map((listener) => [event, listener]);
  });
}

/** The event of the first of `some` that `all` lacks. */
function firstMissing(some: Listeners, all: Listeners): string | symbol | undefined {
  return some.find(([event, listener]) => !all.some((other) => other[0] === event && other[1] === listener))?.[0];
}

/** A standard stream stays open once it has been used. */
function activeResources(): string {
  return getActiveResourcesInfo()
    .filter((kind) => !/^(Pipe|TTY)Wrap$/.test(kind))
    .join();
}

function firstFreeDescriptor(): number {
  const descriptor = openSync(execPath, "r");
  closeSync(descriptor);
  return descriptor;
}

function restoreVariables(env: Patchable, values: Patchable): void {
  for (const name of Object.keys(env)) if (!Object.hasOwn(values, name)) delete env[name];
  for (const [name, value] of Object.entries(values)) if (env[name] !== value) env[name] = value;
}
