// Every object that a test can reach without making it, as it was before any test had it.
import { type Getter, inheritedGetters, read, Readings, withoutWarnings } from "./accessors.ts";
import { memberName, nameChange, ownName, type Root } from "./naming.ts";
import { type Ignores, type Key, Shape } from "./shape.ts";

const { ownKeys, getOwnPropertyDescriptor, defineProperty, deleteProperty } = Reflect;
const { hasOwn } = Object;

/** An object that is being taken in. */
export interface Owner {
  object: object;
  /** That of its class, or else the last name on the way to it. That is `item` in a Map, a Set or `partsOf`. */
  name: string;
  /** Its accessors are for its instances. */
  isPrototype: boolean;
}

export interface BaselineRules {
  ignores: Ignores;
  /** Gives something for an object of which only those members are to be followed. */
  partsOf(object: object): unknown[] | undefined;
  /** Whether what an accessor gives is no state that a test could change. */
  skipsAccessor(owner: string, key: Key): boolean;
  /** May patch an object just before it is recorded. */
  prepare(owner: Owner): void;
}

/** A value that is yet to be followed, with the name under which it was found. */
type Found = [value: unknown, name: string, isPrototype?: boolean];

export class Baseline {
  readonly #rules: BaselineRules;
  readonly #byObject = new Map<object, Shape>();
  readonly #shapes: Shape[] = [];
  readonly #readings = new Readings();
  readonly #roots: Root[] = [];
  /** Each takes in a global whose getter has yet to run. */
  readonly #unreadGlobals = new Map<Key, () => void>();

  constructor(rules: BaselineRules) {
    this.#rules = rules;
  }

  /** Takes in all that a value leads to, and that is not known yet. */
  add(root: unknown, name: string, isPrototype = false): void {
    if (!this.#isNew(root)) return;
    this.#roots.push([root, name]);
    this.#follow([root, name.replace(/.*[:/.]/, ""), isPrototype]);
  }

  /** Takes in a global that loads lazily, whatever a test has put in its place. */
  addGlobal(name: string): void {
    this.#unreadGlobals.get(name)?.();
  }

  has(object: unknown): boolean {
    return this.#byObject.has(object as object);
  }

  /** Whether a member of one of its objects is as it was. */
  hasMember(owner: object, key: Key): boolean {
    return this.#byObject.get(owner)!.has(key);
  }

  changedKeys(owner: object): Key[] {
    return this.#byObject.get(owner)!.changedKeys();
  }

  /** Makes a change of our own part of the baseline. Returns false if it was made on top of a test's. */
  adopt(owner: object, key: Key, change: () => void): boolean {
    const shape = this.#byObject.get(owner);
    const wasIntact = shape?.has(key) ?? true;
    change();
    if (shape && wasIntact) this.#accept(shape, key);
    return wasIntact;
  }

  restore(object: object): void {
    this.#byObject.get(object)!.restore();
  }

  restoreMember(owner: object, key: Key): void {
    this.#byObject.get(owner)!.restoreMember(key);
  }

  /** Names something that is no longer as it was. Gives nothing if all is intact. */
  firstChange(): string | undefined {
    const shapes = this.#shapes;
    for (let index = 0; index < shapes.length; index++)
      if (!shapes[index]!.isIntact()) return nameChange(shapes[index]!, this.#roots, this.#byObject);
    return this.firstChangedReading();
  }

  /** Names an accessor that no longer gives what it gave. */
  firstChangedReading(): string | undefined {
    return this.#readings.firstChange();
  }

  #isNew(value: unknown): value is object {
    return Object(value) === value && !this.has(value);
  }

  #follow(start: Found): void {
    const pending = [start];
    const note = (...found: Found): void => void (this.#isNew(found[0]) && pending.push(found));
    while (pending.length > 0) {
      const [object, foundAs, wasInherited] = pending.pop()!;
      if (!this.#isNew(object)) continue;
      const isPrototype = hasOwn(object, "constructor") || (wasInherited === true && typeof object !== "function");
      const name = ownName(object) ?? (isPrototype ? "prototype" : foundAs);
      const parts = this.#rules.partsOf(object);
      const shape = parts ? this.#record(object) : this.#recordWhole({ object, name, isPrototype });
      note(shape.prototype, name, true);
      for (const item of parts ?? shape.contents ?? []) note(item, "item");
      if (parts) continue;
      shape.descriptors.forEach(({ value, get, set }, index) => {
        const key = String(shape.keys[index]);
        note(value ?? get, key, key === "prototype");
        if (set) note(set, key);
      });
    }
  }

  #accept(shape: Shape, key: Key): PropertyDescriptor {
    const descriptor = shape.accept(key);
    for (const member of [descriptor.value, descriptor.get, descriptor.set]) this.#follow([member, String(key)]);
    return descriptor;
  }

  #record(object: object): Shape {
    const shape = this.#byObject.get(object) ?? new Shape(object, this.#rules.ignores);
    if (!this.has(object)) this.#shapes.push(shape);
    this.#byObject.set(object, shape);
    return shape;
  }

  #recordWhole(owner: Owner): Shape {
    const { object, name, isPrototype } = owner;
    this.#rules.prepare(owner);
    const shape = this.#record(object);
    if (isPrototype) return shape;
    const readNow = (key: Key, get: Getter): void =>
      this.#keepReading(
        owner,
        key,
        get,
        withoutWarnings(() => read(object, get)),
      );
    shape.descriptors.forEach((descriptor, index) => {
      const key = shape.keys[index]!;
      if (!descriptor.get || this.#rules.skipsAccessor(name, key)) return;
      if (descriptor.configurable) this.#readOnFirstUse(owner, shape, key, descriptor);
      else readNow(key, descriptor.get);
    });
    if (typeof object === "function") return shape;
    for (const [key, get] of inheritedGetters(object)) if (!this.#rules.skipsAccessor(name, key)) readNow(key, get);
    return shape;
  }

  #keepReading({ object, name }: Owner, key: Key, get: Getter | undefined, value: unknown): void {
    const fullName = memberName(name, key);
    if (get) this.#readings.add(fullName, object, get, value);
    this.add(value, fullName);
  }

  /** A getter may load much or may warn, so what it gives is taken in only when a test first uses it. */
  #readOnFirstUse(owner: Owner, shape: Shape, key: Key, original: PropertyDescriptor): void {
    let settled: PropertyDescriptor | undefined;
    const settle = (): PropertyDescriptor => (settled ??= this.#takeIn(owner, shape, key, original));
    if (owner.object === globalThis) this.#unreadGlobals.set(key, settle);
    function get(this: object): unknown {
      const descriptor = settle();
      return descriptor.get ? descriptor.get.call(this) : descriptor.value;
    }
    function set(this: object, value: unknown): void {
      const descriptor = settle();
      if (descriptor.set) descriptor.set.call(this, value);
      else defineProperty(this, key, { ...descriptor, value });
    }
    defineProperty(owner.object, key, { get, set: original.set && set });
    shape.accept(key);
  }

  /** Gives the member as it is once its getter has run, which may have put a plain value in its place. */
  #takeIn(owner: Owner, shape: Shape, key: Key, original: PropertyDescriptor): PropertyDescriptor {
    const { object } = owner;
    if (object === globalThis) this.#unreadGlobals.delete(key);
    // A test may have put something else there, and have called the getter that it had kept.
    const stranger = shape.has(key) ? undefined : { descriptor: getOwnPropertyDescriptor(object, key) };
    defineProperty(object, key, original);
    const value = this.#adoptingGlobals(() => read(object, original.get!));
    this.#keepReading(owner, key, getOwnPropertyDescriptor(object, key)?.get, value);
    const settled = this.#accept(shape, key);
    if (stranger?.descriptor) defineProperty(object, key, stranger.descriptor);
    else if (stranger) deleteProperty(object, key);
    return settled;
  }

  /** Node's `Response` and its like leave a global of their own as they load. */
  #adoptingGlobals(load: () => unknown): unknown {
    const before = ownKeys(globalThis);
    const value = load();
    const after = ownKeys(globalThis);
    const added = after.length === before.length ? [] : after.filter((key) => !before.includes(key));
    for (const key of added) this.#accept(this.#byObject.get(globalThis)!, key);
    return value;
  }
}
