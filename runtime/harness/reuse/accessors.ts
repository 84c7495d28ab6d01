// What accessors give. A setter or a function can change that without changing any descriptor.
import { process } from "../../host/originals.ts";
import type { Key } from "./shape.ts";

const { ownKeys, getOwnPropertyDescriptor, getPrototypeOf, defineProperty, deleteProperty } = Reflect;
const { is, prototype: objectPrototype } = Object;

export type Getter = () => unknown;

export class Readings {
  readonly #all: { name: string; owner: object; get: Getter; value: unknown }[] = [];

  add(name: string, owner: object, get: Getter, value: unknown): void {
    this.#all.push({ name, owner, get, value });
  }

  firstChange(): string | undefined {
    return withoutWarnings(() => this.#all.find(({ owner, get, value }) => !is(read(owner, get), value))?.name);
  }
}

/** Gives nothing if the getter throws. */
export function read(owner: object, get: Getter): unknown {
  try {
    return get.call(owner);
  } catch {
    return undefined;
  }
}

/** Those that an instance has from its classes, as `crypto` has `subtle`. */
export function inheritedGetters(instance: object): [Key, Getter][] {
  const getters: [Key, Getter][] = [];
  if (Array.isArray(instance)) return getters;
  for (let level = getPrototypeOf(instance); level && level !== objectPrototype; level = getPrototypeOf(level)) {
    for (const key of ownKeys(level)) {
      const { get } = getOwnPropertyDescriptor(level, key)!;
      if (get) getters.push([key, get]);
    }
  }
  return getters;
}

/** Some members are deprecated, and no test has asked for them. */
export function withoutWarnings<Result>(use: () => Result): Result {
  const before = getOwnPropertyDescriptor(process, "noDeprecation");
  defineProperty(process, "noDeprecation", { value: true, configurable: true });
  try {
    return use();
  } finally {
    if (before) defineProperty(process, "noDeprecation", before);
    else deleteProperty(process, "noDeprecation");
  }
}
