import { getBuiltinModule } from "./originals.ts";

export type Patchable = Record<string, any>;
export type Around = (call: (args: unknown[]) => any, args: any[], receiver: any) => unknown;

export const promisified = Symbol.for("nodejs.util.promisify.custom");

/** Lets whoever looks for changes tell our patches from a test's. */
export const patching = { around: (_owner: object, _key: string, patch: () => void): void => patch() };

/** Puts `around` in front of a function or a class. Its name, length and other properties still show. */
export function wrap(original: Function, around: Around): Function {
  return new Proxy(withPromisifiedWrapped(original, around), {
    apply: (_, receiver, args) => around((given) => Reflect.apply(original, receiver, given), args, receiver),
    construct: (_, args, newTarget) =>
      around((given) => Reflect.construct(original, given, newTarget), args, undefined) as object,
  });
}

/** `util.promisify` takes a function's own twin, if it has one. A proxy may not hide that, so a copy stands in. */
function withPromisifiedWrapped(original: Function, around: Around): Function {
  const twin = Object.getOwnPropertyDescriptor(original, promisified);
  if (typeof twin?.value !== "function" || twin.value === original) return original;
  const properties = {
    ...Object.getOwnPropertyDescriptors(original),
    [promisified]: { ...twin, value: wrap(twin.value, around) },
  };
  return Object.defineProperties(() => {}, properties);
}

export function intercept(owner: Patchable | undefined, key: string, around: Around): void {
  const original: unknown = owner?.[key];
  if (!owner || typeof original !== "function") return;
  const wrapper = wrap(original, around);
  patching.around(owner, key, () => {
    if (!Reflect.set(owner, key, wrapper))
      Reflect.defineProperty(owner, key, { value: wrapper, configurable: true, writable: true });
  });
}

/** Looks at each call, and lets it go ahead unchanged. */
export function observing(observe: (args: any[], receiver: any) => void): Around {
  return (call, args, receiver) => {
    observe(args, receiver);
    return call(args);
  };
}

export function beforeCall(
  owner: Patchable | undefined,
  key: string,
  observe: (args: any[], receiver: any) => void,
): void {
  intercept(owner, key, observing(observe));
}

export function afterCall(
  owner: Patchable | undefined,
  key: string,
  observe: (result: any, args: any[], receiver: any) => void,
): void {
  intercept(owner, key, (call, args, receiver) => {
    const result: unknown = call(args);
    observe(result, args, receiver);
    return result;
  });
}

/** Changes what a member gives. One behind a getter, which may be slow or may warn, is left alone until it is read. */
export function replaceMember(owner: Patchable, key: string, change: (value: unknown) => unknown): void {
  const descriptor = Object.getOwnPropertyDescriptor(owner, key);
  if (!descriptor?.get || !descriptor.configurable) {
    const changed = change(owner[key]);
    if (changed !== owner[key]) patching.around(owner, key, () => Reflect.set(owner, key, changed));
    return;
  }
  const { get, enumerable } = descriptor;
  const settle = (value: unknown): void => {
    Object.defineProperty(owner, key, { value, configurable: true, writable: true, enumerable });
  };
  const getChanged = (): unknown => {
    settle(change(get.call(owner)));
    return owner[key];
  };
  patching.around(owner, key, () => Object.defineProperty(owner, key, { get: getChanged, set: settle }));
}

/** Like `intercept`, without loading what is behind a getter. */
export function interceptLazily(owner: Patchable, key: string, around: Around): void {
  replaceMember(owner, key, (value) => (typeof value === "function" ? wrap(value, around) : value));
}

const patches = new Map<string, ((module: Patchable) => void)[]>();

/** Built-ins that reach another built-in without passing through us. */
const builtOn: Record<string, string[]> = {
  "fs/promises": ["fs"],
  http: ["net"],
  https: ["net", "http"],
  http2: ["net"],
  tls: ["net"],
  cluster: ["child_process"],
};

/** Patches a built-in when a test first asks for it, so that a package pays only for what it uses. */
export function whenLoaded(name: string, patch: (module: Patchable) => void): void {
  patches.set(name, [...(patches.get(name) ?? []), patch]);
}

const listeners: ((name: string, module: Patchable) => void)[] = [];

/** Hears of each built-in that a test asks for, by its name without `node:`, once it has our patches. */
export function whenAnyLoaded(listener: (name: string, module: Patchable) => void): void {
  listeners.push(listener);
}

/** Gives a built-in module to the code under test. */
export function loadBuiltin(specifier: string): unknown {
  const module = getBuiltinModule(specifier);
  if (!module) return undefined;
  const name = specifier.replace(/^node:/, "");
  const pending = patches.get(name) ?? [];
  patches.delete(name);
  for (const dependency of builtOn[name] ?? []) loadBuiltin(`node:${dependency}`);
  for (const patch of pending) patch(module as Patchable);
  for (const listener of listeners) listener(name, module as Patchable);
  return module;
}
