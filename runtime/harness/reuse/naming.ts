// Names an object of the baseline as a person would.
import type { Key, Shape } from "./shape.ts";

const { getOwnPropertyDescriptor } = Reflect;

/** An object from which others are reached, and its name. */
export type Root = [value: unknown, name: string];

/** The name of a function, or of the class whose prototype this is, or an object's own tag. No getter is called. */
export function ownName(object: object): string | undefined {
  if (object === globalThis) return "globalThis";
  const Class = ownValue(object, "constructor") ?? object;
  const name = typeof Class === "function" ? ownValue(Class, "name") : ownValue(object, Symbol.toStringTag);
  return typeof name === "string" && name !== "" ? name : undefined;
}

function ownValue(object: object, key: Key): unknown {
  return getOwnPropertyDescriptor(object, key)?.value;
}

/**
 * The shortest way from a root to the member of `changed` that differs, or to the object if no member does. This is
 * slow, and is done only for a process that is about to end.
 */
export function nameChange(changed: Shape, roots: Root[], shapes: Map<unknown, Shape>): string {
  const names = new Map<unknown, string>();
  const reach = (value: unknown, owner: string, key?: Key): void => {
    if (shapes.has(value) && !names.has(value)) names.set(value, memberName(owner, key));
  };
  for (const [value, name] of roots) reach(value, name);
  // `Array.prototype` says more than the `__proto__` of some array, so those are followed only if all else fails.
  for (const followsPrototypes of [false, true]) {
    for (const [value, name] of names) {
      if (names.has(changed.object)) break;
      const { keys, descriptors, prototype, contents = [] } = shapes.get(value)!;
      descriptors.forEach(({ value: member, get, set }, index) => {
        for (const each of [member, get, set]) reach(each, name, keys[index]);
      });
      for (const item of contents) reach(item, `${name}[an entry]`);
      if (followsPrototypes) reach(prototype, name, "__proto__");
    }
  }
  return memberName(names.get(changed.object) ?? "an object", changed.changedKeys()[0]);
}

export function memberName(owner: string, key: Key | undefined): string {
  if (key === undefined) return owner;
  if (typeof key === "symbol") return `${owner}[${String(key)}]`;
  if (!/^[\w$]+$/.test(key)) return `${owner}["${key}"]`;
  return owner === "globalThis" ? key : `${owner}.${key}`;
}
