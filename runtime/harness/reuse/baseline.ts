// Every object that a test can reach without making it, as it was before any test had it.
import { process } from "../../host/originals.ts";
import { nameChange, type Root } from "./naming.ts";
import { type Ignores, type Key, Shape } from "./shape.ts";

const { ownKeys, getOwnPropertyDescriptor, defineProperty, deleteProperty } = Reflect;
const { is, hasOwn } = Object;

/** What an accessor has given. A setter can change that without changing any descriptor. */
interface Reading {
  key: Key;
  read(): unknown;
  value: unknown;
}

export interface BaselineRules {
  ignores: Ignores;
  /** Gives something for an object of which only those members are to be followed. */
  partsOf(object: object): unknown[] | undefined;
}

export class Baseline {
  readonly #rules: BaselineRules;
  readonly #byObject = new Map<object, Shape>();
  readonly #shapes: Shape[] = [];
  readonly #readings: Reading[] = [];
  readonly #roots: Root[] = [];

  constructor(rules: BaselineRules) {
    this.#rules = rules;
  }

  /** Takes in all that a value leads to, and that is not known yet. */
  add(root: unknown, name: string): void {
    this.#roots.push([root, name]);
    this.#follow(root);
  }

  #follow(root: unknown): void {
    const pending = [root];
    while (pending.length > 0) {
      const value = pending.pop();
      if (Object(value) !== value || this.#byObject.has(value as object)) continue;
      const shape = this.#record(value as object);
      pending.push(shape.prototype);
      const parts = this.#rules.partsOf(shape.object);
      if (parts) pending.push(...parts);
      else for (const { value: member, get, set } of shape.descriptors) pending.push(member, get, set);
      for (const item of shape.contents ?? []) pending.push(item);
    }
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

  /** Names something that is no longer as it was. Gives nothing if all is intact. */
  firstChange(): string | undefined {
    const shapes = this.#shapes;
    for (let index = 0; index < shapes.length; index++)
      if (!shapes[index]!.isIntact()) return nameChange(shapes[index]!, this.#roots, this.#byObject);
    const reading = this.#readings.find(({ read, value }) => !is(read(), value));
    return reading && `the accessor ${String(reading.key)}`;
  }

  #accept(shape: Shape, key: Key): PropertyDescriptor {
    const descriptor = shape.accept(key);
    for (const member of [descriptor.value, descriptor.get, descriptor.set]) this.#follow(member);
    return descriptor;
  }

  #record(object: object): Shape {
    const shape = new Shape(object, this.#rules.ignores);
    this.#byObject.set(object, shape);
    this.#shapes.push(shape);
    // A prototype's accessors are for its instances.
    if (hasOwn(object, "constructor") || this.#rules.partsOf(object)) return shape;
    shape.keys.forEach((key, index) => {
      const descriptor = shape.descriptors[index]!;
      if (typeof key === "string" && descriptor.get) this.#watchAccessor(shape, key, descriptor);
    });
    return shape;
  }

  /** A getter may load much or may warn, so what it gives is taken in only when a test first uses it. */
  #watchAccessor(shape: Shape, key: Key, original: PropertyDescriptor): void {
    const { object } = shape;
    if (!original.configurable) {
      const read = (): unknown => withoutWarnings(() => original.get!.call(object));
      if (original.set) this.#readings.push({ key, read, value: read() });
      return;
    }
    let settled: PropertyDescriptor | undefined;
    const settle = (): PropertyDescriptor => (settled ??= this.#takeIn(shape, key, original));
    function get(this: object): unknown {
      const descriptor = settle();
      return descriptor.get ? descriptor.get.call(this) : descriptor.value;
    }
    function set(this: object, value: unknown): void {
      const descriptor = settle();
      if (descriptor.set) descriptor.set.call(this, value);
      else defineProperty(this, key, { ...descriptor, value });
    }
    defineProperty(object, key, { get, set: original.set && set });
    shape.accept(key);
  }

  /** Gives the member as it is once its getter has run, which may have put a plain value in its place. */
  #takeIn(shape: Shape, key: Key, original: PropertyDescriptor): PropertyDescriptor {
    const { object } = shape;
    // A test may have put something else there, and have called the getter that it had kept.
    const stranger = shape.has(key) ? undefined : { descriptor: getOwnPropertyDescriptor(object, key) };
    defineProperty(object, key, original);
    const value = this.#adoptingGlobals(() => original.get!.call(object));
    this.add(value, String(key));
    const settled = this.#accept(shape, key);
    if (settled.get && settled.set)
      this.#readings.push({ key, read: () => withoutWarnings(() => settled.get!.call(object)), value });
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

/** Some members are deprecated, and no test has asked for them. */
function withoutWarnings(read: () => unknown): unknown {
  const before = getOwnPropertyDescriptor(process, "noDeprecation");
  defineProperty(process, "noDeprecation", { value: true, configurable: true });
  try {
    return read();
  } finally {
    if (before) defineProperty(process, "noDeprecation", before);
    else deleteProperty(process, "noDeprecation");
  }
}
