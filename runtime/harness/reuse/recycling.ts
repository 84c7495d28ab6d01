// A process runs another file only while it is demonstrably as it was. What runners themselves change is put back: the
// members of the global object, `console` and the built-in modules, the environment and the timers. Any other change
// retires it.
import { deferred } from "../../host/deferred.ts";
import { loadBuiltin, type Patchable, patching, whenAnyLoaded } from "../../host/intercept.ts";
import { builtin, clearInterval, process, setInterval } from "../../host/originals.ts";
import { lingeringTimeZone } from "../../host/platform.ts";
import { forgetModules } from "../../loader/forget.ts";
import { coverageVariable } from "../../protocol/image.ts";
import type { Retirement } from "../../protocol/reasons.ts";
import { isKeptListener, keepListener } from "../guards/listeners.ts";
import { forgetOutput } from "../guards/output.ts";
import { releaseTimers } from "../guards/resources.ts";
import type { Recycler } from "../harness.ts";
import { words } from "../inputs/classes.ts";
import { firstTaint, forgetInputs, unnoticed } from "../inputs/ledger.ts";
import { forgetLimits } from "../scheduler/limit.ts";
import { nextTurn } from "../scheduler/waiting.ts";
import { forgetHelpers } from "../wording/stack.ts";
import { Baseline } from "./baseline.ts";
import {
  firstProcessTaint,
  noteProcessTaint,
  taintOnReadingPid,
  watchBuiltin,
  watchForTaints,
} from "./process-taints.ts";

/** Modules that nothing has let go of, and files that were left open, would otherwise add up. */
const largestHeap = 400 * 2 ** 20;
const mostDescriptors = 64;
/** In ms. */
const settlingTime = 5;
/** These change by themselves or for each file, or are checked below. */
const ofProcess = words("_events _eventsCount argv exit mainModule moduleLoadList env");
const ofModule = words("_cache _pathCache");

const { execPath, memoryUsage, getActiveResourcesInfo } = process;
const { openSync, closeSync } = builtin("fs");
const { console } = globalThis;

/** Each listener of `process` that is not ours, with its event. */
type Listeners = [event: string | symbol, listener: unknown][];

export class Recycling implements Recycler {
  readonly #baseline = new Baseline({ ignores, partsOf });
  readonly #roots: Function[];
  readonly #builtins = new Set<object>();
  readonly #timeZone = lingeringTimeZone();
  #start: { env: Patchable; values: Patchable; listeners: Listeners; resources: string } | undefined;

  /** `roots` are classes of our own that a test can reach. */
  constructor(roots: Function[]) {
    this.#roots = roots;
  }

  async begin(isPart: boolean): Promise<void> {
    // A package's own tests may count on an id that no other package has had.
    taintOnReadingPid(!isPart);
    // Only now, because reading the next binary has been noted too.
    if (this.#start) return forgetInputs();
    // The script that has started us is part of the baseline, and has yet to return.
    await undefined;
    watchForTaints();
    whenAnyLoaded((name, module) => {
      if (this.#builtins.has(module)) return;
      this.#builtins.add(module);
      watchBuiltin(name, module);
      this.#baseline.add(module, `node:${name}`);
    });
    // These must have all our patches now, because a global leads to them, or the loader does.
    for (const name of ["events", "buffer", "module"]) loadBuiltin(`node:${name}`);
    this.#baseline.add(globalThis, "globalThis");
    this.#baseline.add(process, "process");
    for (const root of hiddenIntrinsics()) this.#baseline.add(root, `(${Object.prototype.toString.call(root)})`);
    for (const root of this.#roots) this.#baseline.add(root, root.name);
    patching.around = (owner, key, patch) => {
      if (!this.#baseline.adopt(owner, key, patch))
        noteProcessTaint(`${key}, which a test replaced before we patched it`);
    };
    const { env } = process;
    this.#start = {
      env,
      values: unnoticed(() => ({ ...env })),
      listeners: otherListeners(),
      resources: activeResources(),
    };
  }

  async settle(): Promise<Retirement | undefined> {
    const retirement = tainted() ?? leftOpen();
    if (retirement) return retirement;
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
    return undefined;
  }

  /** Says what could not be put back, if anything. */
  #putBack(): Retirement | undefined {
    const { env, values } = this.#start!;
    process.exitCode = undefined;
    for (const owner of [globalThis, console, process, ...this.#builtins]) this.#baseline.restore(owner);
    const change = this.#baseline.firstChange();
    if (change !== undefined) return { kind: "changed-object", detail: change };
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
  if (memoryUsage().heapUsed >= largestHeap) return { kind: "memory" };
  return firstFreeDescriptor() >= mostDescriptors ? { kind: "descriptors" } : undefined;
}

function ignores(owner: object, key: string | symbol): boolean {
  // Jest marks what it must not clean up, and shares that between files itself.
  if (typeof key !== "string") return key.description === "$$jest-protect-from-deletion";
  if (owner === process) return ofProcess.has(key);
  if (owner === globalThis) return key === coverageVariable;
  // The last match is no state that a test could rely on.
  if (owner === RegExp) return /^(\$.|input|last(Match|Paren)|(left|right)Context)$/.test(key);
  return owner === builtin("module") && ofModule.has(key);
}

/** A standard stream leads to all of Node's networking, which we patch only once a test loads it. */
function partsOf(object: Patchable): unknown[] | undefined {
  return Object.hasOwn(object, "fd") && (object._writableState ?? object._readableState)
    ? [object._readableState, object._writableState]
    : undefined;
}

/** The prototypes that no global leads to. */
function hiddenIntrinsics(): unknown[] {
  const generators = [function* () {}, async function* () {}];
  const iterables = [[], "", new Map(), new Set()];
  return [
    async () => {},
    ...generators,
    "".matchAll(/./g),
    ...iterables.map((iterable) => iterable[Symbol.iterator]()),
  ];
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
