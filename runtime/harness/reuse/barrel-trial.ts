// Loads a barrel whole, and watches whether the modules that could be left out leave any trace.
import type { Patchable } from "../../host/intercept.ts";
import { moduleAt } from "../../loader/registry.ts";
import { moduleClass } from "../../loader/module-class.ts";
import { builtin, process } from "../../host/originals.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import type { BarrelImage } from "../../protocol/parts.ts";
import { outputCount } from "../guards/output.ts";
import { firstTaint, listenForInputs, type Reading, writeCount } from "../inputs/ledger.ts";
import type { BarrelHost } from "../parts/shortcuts.ts";
import { read } from "./accessors.ts";
import { firstProcessTaint, withoutProcessTaint } from "./process-taints.ts";
import type { Key, Shape } from "./shape.ts";
import { Snapshot } from "./snapshot.ts";

const { ownKeys, getOwnPropertyDescriptor } = Reflect;

/**
 * React counts its elements, to limit the stacks that it keeps. MUI takes one style out of a component that it wraps,
 * as it does again for the next wrapper.
 */
const harmlessKeys = new Set<Key>(["recentlyCreatedOwnerStacks", "__emotion_styles"]);

/** Where a barrel has a name from: a specifier of its own, and the name there. */
export type Origin = [specifier: string, name: string];

export interface Trial {
  /** Missing if there was a trace. */
  origins?: Record<string, Origin>;
  /** The places in `inert` of those that had run before, unwatched. */
  unwatched: number[];
  /** The variables that were read. */
  variables: string[];
}

/** `isRuntimes` says whether a global is still the runtime's own. What the barrel throws is thrown. */
export function tryBarrel(barrel: BarrelImage, host: BarrelHost, isRuntimes: (key: Key) => boolean): Trial {
  const hasRun = (index: number): boolean => host.exportsOf(moduleAt(index)) !== undefined;
  const unwatched = barrel.inert.flatMap((index, place) => (hasRun(index) ? place : []));
  const active = barrel.active.map((index) => host.load(moduleAt(index)));
  const earlier = barrel.inert.map((index) => host.exportsOf(moduleAt(index)));
  const hasTrace = watchForTrace([...active, ...earlier], host.global, isRuntimes);
  const module = moduleAt(barrel.module);
  const stopListening = listenForInputs();
  const stopWatching = watchForWork();
  let reading: Reading;
  let hasStartedWork: boolean;
  try {
    host.load(module);
  } finally {
    hasStartedWork = stopWatching();
    reading = stopListening();
  }
  const isClean = !hasStartedWork && !hasTrace() && !reading.wholeEnv && reading.files.length === 0;
  return { origins: isClean ? originsIn(module, host) : undefined, unwatched, variables: reading.env };
}

function watchForTrace(roots: unknown[], global: Patchable, isRuntimes: (key: Key) => boolean): () => boolean {
  // Vitest's environments keep the window's members behind accessors.
  const getters = (global === globalThis ? ownKeys(global) : [])
    .filter((key) => !isRuntimes(key))
    .flatMap((key) => getOwnPropertyDescriptor(global, key)!.get ?? [])
    .filter((get) => read(global, get) === read(global, get));
  const gauges = (): unknown[] => [
    ...getters.map((get) => read(global, get)),
    outputCount,
    writeCount(),
    firstTaint(),
    firstProcessTaint(),
  ];
  const before = gauges();
  const { _cache: cache, _pathCache: paths } = moduleClass() as Patchable;
  const ofLoading = new Set([cache, paths, (process as Patchable).moduleLoadList]);
  const snapshot = new Snapshot([global, ...roots, ...before], (object) => ofLoading.has(object));
  return () => {
    const changes = snapshot.changes().filter((shape) => !isHarmless(shape, isRuntimes));
    return changes.length > 0 || gauges().some((value, index) => !Object.is(value, before[index]));
  };
}

/** Gives the way to stop, which says whether anything has been left to run later, such as a timer or a `then`. */
function watchForWork(): () => boolean {
  let isFound = false;
  const hook = withoutProcessTaint(() =>
    builtin("async_hooks")
      .createHook({ init: (_, type) => (isFound ||= type !== "PROMISE") })
      .enable(),
  );
  const stopForPromises = withoutProcessTaint(() =>
    builtin("v8").promiseHooks.onInit((_, parent) => (isFound ||= parent !== undefined)),
  );
  return () => {
    hook.disable();
    stopForPromises();
    return isFound;
  };
}

function isHarmless(shape: Shape, isRuntimes: (key: Key) => boolean): boolean {
  const keys = shape.changedKeys();
  // Many of the runtime's globals turn into values when they are first read.
  const isKnown = shape.object === globalThis ? isRuntimes : (key: Key): boolean => harmlessKeys.has(key);
  return keys.length > 0 && keys.every(isKnown);
}

/** Found by identity, whatever the code that passes them on. A name whose origin is in doubt has none. */
function originsIn(barrel: ModuleImage, host: BarrelHost): Record<string, Origin> {
  const byValue = new Map<unknown, Origin[]>();
  for (const [specifier, link] of Object.entries({ ...barrel.imports, ...barrel.requires })) {
    const exports = typeof link === "number" ? host.exportsOf(moduleAt(link)) : undefined;
    for (const [name, value] of Object.entries(exports ?? {}))
      if (Object(value) === value) byValue.set(value, [...(byValue.get(value) ?? []), [specifier, name]]);
  }
  const origins = Object.entries(host.load(barrel)).flatMap(([name, value]) => {
    const found = byValue.get(value) ?? [];
    const isOfOneModule = found.every(([specifier]) => specifier === found[0]![0]);
    const named = (wanted: string): Origin | undefined => found.find(([, original]) => original === wanted);
    const origin = named(name) ?? (isOfOneModule ? (named("default") ?? found[0]) : undefined);
    return origin ? [[name, origin]] : [];
  });
  return Object.fromEntries(origins);
}
