// All that can be seen of one object without calling any of its code.
import { builtin } from "../../host/originals.ts";

const { isMap, isSet } = builtin("util").types;
const { ownKeys, getOwnPropertyDescriptor, getPrototypeOf, isExtensible, defineProperty, deleteProperty } = Reflect;
const { is } = Object;
const { Map, Set } = globalThis;

export type Key = string | symbol;
/** Whether a member changes by itself, and is checked in another way if at all. */
export type Ignores = (owner: object, key: Key) => boolean;

export class Shape {
  readonly object: object;
  readonly prototype: object | null;
  readonly keys: Key[];
  readonly descriptors: PropertyDescriptor[];
  /** Of a Map or a Set. */
  readonly contents: unknown[] | undefined;
  readonly #isExtensible: boolean;
  readonly #ignores: Ignores;
  readonly #startsAsFunction: boolean;

  constructor(object: object, ignores: Ignores) {
    this.object = object;
    this.#ignores = ignores;
    this.prototype = getPrototypeOf(object);
    this.#isExtensible = isExtensible(object);
    this.keys = this.#currentKeys();
    this.descriptors = this.keys.map((key) => getOwnPropertyDescriptor(object, key)!);
    this.contents = contentsOf(object);
    const hasValue = (key: Key, index: number): boolean =>
      this.keys[index] === key && "value" in this.descriptors[index]!;
    this.#startsAsFunction = typeof object === "function" && hasValue("length", 0) && hasValue("name", 1);
  }

  /** A test may have replaced any method, so this loops by index until the prototypes are known to be whole. */
  isIntact(): boolean {
    const { object, keys, descriptors, contents } = this;
    if (getPrototypeOf(object) !== this.prototype || isExtensible(object) !== this.#isExtensible) return false;
    // Most keys are the `length` and `name` of a function, whose values are far quicker to get than their descriptors.
    const isPlain = this.#startsAsFunction;
    if (
      isPlain &&
      !(is((object as Function).length, descriptors[0]!.value) && is((object as Function).name, descriptors[1]!.value))
    )
      return false;
    for (let index = isPlain ? 2 : 0; index < keys.length; index++)
      if (!isSame(getOwnPropertyDescriptor(object, keys[index]!), descriptors[index])) return false;
    if (ownKeys(object).length !== keys.length && this.#currentKeys().length !== keys.length) return false;
    if (!contents) return true;
    const now = contentsOf(object)!;
    return now.length === contents.length && now.every((item, index) => is(item, contents[index]));
  }

  /** The members that have been changed, added or removed. */
  changedKeys(): Key[] {
    return [...new Set([...this.keys, ...this.#currentKeys()])].filter((key) => !this.has(key));
  }

  has(key: Key): boolean {
    return isSame(getOwnPropertyDescriptor(this.object, key), this.descriptors[this.keys.indexOf(key)]);
  }

  /** Takes a member as it is now for how it has always been. */
  accept(key: Key): PropertyDescriptor {
    if (!this.keys.includes(key)) this.keys.push(key);
    return (this.descriptors[this.keys.indexOf(key)] = getOwnPropertyDescriptor(this.object, key)!);
  }

  /** Gives the object its members back, as far as that can be done. */
  restore(): void {
    const { object, keys, descriptors } = this;
    if (this.isIntact()) return;
    const known = new Set(keys);
    for (const key of this.#currentKeys()) if (!known.has(key)) deleteProperty(object, key);
    keys.forEach((key, index) => {
      if (!isSame(getOwnPropertyDescriptor(object, key), descriptors[index]))
        defineProperty(object, key, descriptors[index]!);
    });
    if (this.contents) refill(object, this.contents);
  }

  restoreMember(key: Key): void {
    if (!this.has(key)) defineProperty(this.object, key, this.descriptors[this.keys.indexOf(key)]!);
  }

  #currentKeys(): Key[] {
    const all = ownKeys(this.object);
    const keys: Key[] = [];
    for (let index = 0; index < all.length; index++)
      if (!this.#ignores(this.object, all[index]!)) keys[keys.length] = all[index]!;
    return keys;
  }
}

function isSame(current: PropertyDescriptor | undefined, known: PropertyDescriptor | undefined): boolean {
  if (current === undefined || known === undefined) return current === known;
  return (
    is(current.value, known.value) &&
    current.get === known.get &&
    current.set === known.set &&
    current.writable === known.writable &&
    current.enumerable === known.enumerable &&
    current.configurable === known.configurable
  );
}

function refill(collection: object, contents: unknown[]): void {
  if (isSet(collection)) {
    Set.prototype.clear.call(collection);
    for (const item of contents) Set.prototype.add.call(collection, item);
    return;
  }
  Map.prototype.clear.call(collection);
  for (let index = 0; index < contents.length; index += 2)
    Map.prototype.set.call(collection, contents[index], contents[index + 1]);
}

function contentsOf(object: object): unknown[] | undefined {
  if (isMap(object)) return [...Map.prototype.entries.call(object)].flat();
  return isSet(object) ? [...Set.prototype.values.call(object)] : undefined;
}
