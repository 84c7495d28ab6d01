import { getBuiltinModule } from "./originals.ts";

export type AnyFunction = (...args: never[]) => unknown;
export type Patchable = Record<string, any>;
type Around = (call: (args: unknown[]) => any, args: any[], receiver: any) => unknown;

/** Puts `around` in front of a function or a class. Its name, length and other properties still show. */
export function intercept(owner: Patchable | undefined, key: string, around: Around): void {
  const original: unknown = owner?.[key];
  if (!owner || typeof original !== "function") return;
  const wrapper = new Proxy(original, {
    apply: (target, receiver, args) => around((given) => Reflect.apply(target, receiver, given), args, receiver),
    construct: (target, args, newTarget) =>
      around((given) => Reflect.construct(target, given, newTarget), args, undefined) as object,
  });
  if (!Reflect.set(owner, key, wrapper))
    Reflect.defineProperty(owner, key, { value: wrapper, configurable: true, writable: true });
}

export function beforeCall(
  owner: Patchable | undefined,
  key: string,
  observe: (args: any[], receiver: any) => void,
): void {
  intercept(owner, key, (call, args, receiver) => {
    observe(args, receiver);
    return call(args);
  });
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

/** Like `intercept` on a global, without loading what stands behind a lazy getter. */
export function interceptGlobal(key: string, around: Around): void {
  const descriptor = Object.getOwnPropertyDescriptor(globalThis, key);
  if (!descriptor?.get) return intercept(globalThis, key, around);
  const settle = (value: unknown): void => {
    Object.defineProperty(globalThis, key, {
      value,
      configurable: true,
      writable: true,
      enumerable: descriptor.enumerable,
    });
  };
  Object.defineProperty(globalThis, key, {
    ...descriptor,
    set: settle,
    get() {
      settle(descriptor.get!.call(globalThis));
      intercept(globalThis, key, around);
      return (globalThis as Patchable)[key];
    },
  });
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

/** Gives a built-in module to the code under test. */
export function loadBuiltin(specifier: string): unknown {
  const module = getBuiltinModule(specifier);
  if (!module) return undefined;
  const name = specifier.replace(/^node:/, "");
  const pending = patches.get(name) ?? [];
  patches.delete(name);
  for (const dependency of builtOn[name] ?? []) loadBuiltin(`node:${dependency}`);
  for (const patch of pending) patch(module as Patchable);
  return module;
}
