// These walk all that a test can reach on this Node, in a way of their own, and fail for whatever the baseline lacks.
import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { loadBuiltin, type Patchable } from "../../host/intercept.ts";
import { withoutWarnings } from "./accessors.ts";
import { knownBuiltins } from "./members.ts";
import { firstProcessTaint } from "./process-taints.ts";
import { mayDeclare } from "./script-scope.ts";
import { SharedObjects } from "./shared-objects.ts";

const load = (name: string): Patchable => loadBuiltin(`node:${name}`) as Patchable;
const isObject = (value: unknown): value is Patchable => Object(value) === value;

/** Each unit is given these afresh, or they are checked in another way. */
const renewed = /^(process\.(_events|argv|env|exit|mainModule|moduleLoadList)|module\._(cache|pathCache))$/;
/** To make one of these would start something. */
const notToMake = /\.(BoundSocket|BroadcastChannel|Utf8Stream|Worker)$/;

function attempt(use: () => unknown): unknown {
  try {
    const result = withoutWarnings(use);
    if (result instanceof Promise) result.catch(() => {});
    return result;
  } catch {
    return undefined;
  }
}

/** Its own keys, and for an instance those that it inherits. */
function keysOf(object: object): Set<string | symbol> {
  const keys = new Set(Reflect.ownKeys(object));
  if (typeof object === "function") return keys;
  for (let level = Object.getPrototypeOf(object); level; level = Object.getPrototypeOf(level))
    for (const key of Reflect.ownKeys(level)) keys.add(key);
  return keys;
}

/** Gives each object with the way to it. What is made anew for each reading is nobody's to share. */
function walk(roots: [unknown, string][]): Map<Patchable, string> {
  const found = new Map<Patchable, string>();
  const reach = (value: unknown, path: string): void => {
    if (isObject(value) && !found.has(value) && !renewed.test(path)) found.set(value, path);
  };
  for (const [value, path] of roots) reach(value, path);
  for (const [object, path] of found) {
    reach(Object.getPrototypeOf(object), `${path}.__proto__`);
    const isStandardStream = /^process\.std(in|out|err)$/.test(path);
    for (const key of path.startsWith("process.std") ? Reflect.ownKeys(object) : keysOf(object)) {
      if (isStandardStream && !/^_(events|readableState|writableState)$/.test(String(key))) continue;
      const isForInstances =
        Object.hasOwn(object, "constructor") && !Object.getOwnPropertyDescriptor(object, key)?.value;
      if (isForInstances) continue;
      const value = attempt(() => Reflect.get(object, key));
      if (value === attempt(() => Reflect.get(object, key)) && !Object.isFrozen(value))
        reach(value, `${path}.${String(key)}`);
    }
    if (object instanceof Map || object instanceof Set)
      for (const item of object.values()) reach(item, `${path}[item]`);
  }
  return found;
}

/** An instance of each public class that needs no arguments, with its iterators and the instances that it holds. */
function plainInstances(objects: Map<Patchable, string>): [unknown, string][] {
  const classes = [...objects].filter(([, path]) => /^[\w/]+(\.[A-Z]\w*)+$/.test(path) && !notToMake.test(path));
  return classes.flatMap(([Class, path]) => {
    const instance = attempt(() => Reflect.construct(Class as Function, [])) as any;
    instance?.on?.("error", () => {});
    const iterators = [Symbol.iterator, Symbol.asyncIterator].map((key) => attempt(() => instance[key]()));
    const members = ["body", "headers", "port1", "readable", "signal", "writable"].map((key) =>
      attempt(() => instance[key]),
    );
    return [instance, ...iterators, ...members].map((each): [unknown, string] => [each, `new ${path}()`]);
  });
}

async function otherInstances(t: T): Promise<[unknown, string][]> {
  const timeout = setTimeout(() => {});
  const file = await load("fs/promises").open(`${t.tempDir()}/file`, "w");
  const stats = await file.stat({ bigint: true });
  await file.close();
  const segments = new Intl.Segmenter().segment("");
  const instances = {
    timeout,
    immediate: setImmediate(() => {}),
    file,
    stats,
    segments,
    segmentIterator: segments[Symbol.iterator](),
    ...load("crypto").generateKeyPairSync("ec", { namedCurve: "P-256" }),
    secretKey: load("crypto").generateKeySync("hmac", { length: 64 }),
    cryptoKey: await crypto.subtle.generateKey({ name: "HMAC", hash: "SHA-256" }, true, ["sign"]),
    hash: load("crypto").createHash("sha256"),
    histogram: load("perf_hooks").createHistogram(),
    tracing: load("diagnostics_channel").tracingChannel("walk"),
    helper: attempt(() => ([].values() as Patchable).map(String)),
    matches: "".matchAll(/a/g),
    generator: async function* () {}.prototype,
  };
  return Object.entries(instances).map(([name, instance]) => [instance, name]);
}

function prototypesOf(instances: [unknown, string][]): [unknown, string][] {
  return instances.flatMap(([each, path]) =>
    isObject(each) ? [[Object.getPrototypeOf(each), `${path}.__proto__`]] : [],
  );
}

export async function TestSharedObjects(t: T): Promise<void> {
  // The harness that runs this test patches each as it is first loaded.
  for (const name of knownBuiltins) process.getBuiltinModule(name);
  const shared = new SharedObjects([]);
  const { baseline } = shared;
  const roots: [unknown, string][] = [
    [process, "process"],
    ...(["stdin", "stdout", "stderr"] as const).map((name): [unknown, string] => [process[name], `process.${name}`]),
    [globalThis, "globalThis"],
    ...[...knownBuiltins].map((name): [unknown, string] => [load(name), name]),
  ];
  const taintOfLoading = firstProcessTaint();
  // Node 20 replaces `process.chdir` as it loads worker_threads.
  shared.restore();
  const reachable = walk(roots);
  const hidden = walk([...roots, ...prototypesOf([...plainInstances(reachable), ...(await otherInstances(t))])]);

  await t.run("all are in the baseline", () => {
    assert.ok(reachable.size > 3000 && hidden.size > reachable.size);
    const missing = [...hidden].filter(([object]) => !baseline.has(object));
    assert.deepEqual(
      missing.map(([, path]) => path),
      [],
    );
  });
  await t.run("none has contents that cannot be seen", () => {
    const { isWeakMap, isWeakSet, isDate, isAnyArrayBuffer } = load("util").types;
    const opaque = [...hidden].filter(([object]) =>
      [isWeakMap, isWeakSet, isDate, isAnyArrayBuffer].some((is) => is(object)),
    );
    assert.deepEqual(
      opaque.map(([, path]) => path),
      [],
    );
  });
  await t.run("every member is classified", () => assert.deepEqual([...shared.members.unlisted], []));
  await t.run("to read them changes nothing", () =>
    assert.deepEqual([taintOfLoading, baseline.firstChangedReading()], [undefined, undefined]),
  );
}

export function TestMayDeclare(): void {
  const declaring = [
    "let a",
    "const { a } = {}",
    "class A {}",
    "(() => {}); let a",
    "'use strict'; let\na",
    "/* */ class A {};",
  ];
  const others = [
    "1; var a",
    "(function () { let a; });",
    "'use strict';(() => { const a = 1; })() // class",
    "{ let a }",
  ];
  assert.deepEqual([...declaring, ...others].filter(mayDeclare), declaring);
}
