// A process runs another file only while it is demonstrably as it was. What runners themselves change is put back: the
// members of the global object, `console` and the built-in modules, the environment and the timers. Any other change
// retires it.
import { deferred } from "../../host/deferred.ts";
import { loadBuiltin, type Patchable, patching, whenAnyLoaded } from "../../host/intercept.ts";
import { builtin, clearTimeout, process, setTimeout } from "../../host/originals.ts";
import { lingeringTimeZone } from "../../host/platform.ts";
import { forgetModules } from "../../loader/forget.ts";
import { coverageVariable } from "../../protocol/image.ts";
import { isKeptListener, keepListener } from "../guards/listeners.ts";
import { forgetOutput } from "../guards/output.ts";
import { releaseResources } from "../guards/resources.ts";
import type { Recycler } from "../harness.ts";
import { words } from "../inputs/classes.ts";
import { firstUntracked, forgetInputs, unnoticed } from "../inputs/ledger.ts";
import { forgetLimits } from "../scheduler/limit.ts";
import { nextTurn } from "../scheduler/waiting.ts";
import { forgetHelpers } from "../wording/stack.ts";
import { Baseline } from "./baseline.ts";
import { isTainted, noteTaint, taintOnReadingPid, watchBuiltin, watchForTaints } from "./taints.ts";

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

export class Recycling implements Recycler {
  readonly #baseline = new Baseline({ ignores, partsOf });
  readonly #roots: unknown[];
  readonly #builtins = new Set<object>();
  readonly #timeZone = lingeringTimeZone();
  #start: { env: Patchable; values: Patchable; listeners: Set<unknown>; resources: string } | undefined;

  /** `roots` are objects of our own that a test can reach. */
  constructor(roots: unknown[]) {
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
      this.#baseline.add(module);
    });
    // These must have all our patches now, because a global leads to them, or the loader does.
    for (const name of ["events", "buffer", "module"]) loadBuiltin(`node:${name}`);
    for (const root of [globalThis, process, ...hiddenIntrinsics(), ...this.#roots]) this.#baseline.add(root);
    patching.around = (owner, key, patch) => void (this.#baseline.adopt(owner, key, patch) || noteTaint());
    const { env } = process;
    this.#start = {
      env,
      values: unnoticed(() => ({ ...env })),
      listeners: new Set(otherListeners()),
      resources: activeResources(),
    };
  }

  async settle(): Promise<boolean> {
    if (isTainted() || firstUntracked() !== undefined) return false;
    // A process that exits by a call does not tell these.
    if (!releaseResources() || process.listenerCount("beforeExit") > 1) return false;
    const isIdle = deferred<boolean>();
    keepListener("beforeExit", () => isIdle.resolve(true));
    // It fires only if something else keeps the event loop going.
    const timer = setTimeout(() => isIdle.resolve(false), settlingTime).unref();
    const result = await isIdle.promise;
    clearTimeout(timer);
    // The runtime says again that it is idle only if it has had work since, and the next unit may bring none.
    await nextTurn();
    return result;
  }

  restore(): boolean {
    try {
      if (isTainted() || firstUntracked() !== undefined || !this.#putBack()) return false;
    } catch {
      return false;
    }
    forgetModules();
    forgetLimits();
    forgetHelpers();
    forgetOutput();
    return true;
  }

  /** Returns false if anything could not be put back. */
  #putBack(): boolean {
    const { env, values, listeners, resources } = this.#start!;
    if (!releaseResources()) return false;
    process.exitCode = undefined;
    for (const owner of [globalThis, console, process, ...this.#builtins]) this.#baseline.restore(owner);
    if (!this.#baseline.isIntact()) return false;
    process.env = env;
    unnoticed(() => restoreVariables(env, values));
    if (lingeringTimeZone() !== this.#timeZone) return false;
    const current = otherListeners();
    const hasSameListeners = current.length === listeners.size && current.every((listener) => listeners.has(listener));
    const hasRoom = memoryUsage().heapUsed < largestHeap && firstFreeDescriptor() < mostDescriptors;
    return hasSameListeners && activeResources() === resources && hasRoom;
  }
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

function otherListeners(): unknown[] {
  return process
    .eventNames()
    .flatMap((event) => process.rawListeners(event).filter((listener) => !isKeptListener(event, listener)));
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
