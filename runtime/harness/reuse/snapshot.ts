// All that some objects lead to without running any code, as it was at one moment.
import { builtin } from "../../host/originals.ts";
import { type Ignores, Shape } from "./shape.ts";

const { isProxy, isArrayBufferView, isModuleNamespaceObject, isRegExp } = builtin("util").types;

const ignores: Ignores = (owner, key) => key === "lastIndex" && isRegExp(owner);

/** To look at the first would run code, the second has no members, and the third may throw and cannot be changed. */
const isOpaque = (object: object): boolean =>
  isProxy(object) || isArrayBufferView(object) || isModuleNamespaceObject(object);

export class Snapshot {
  readonly #shapes: Shape[] = [];

  /** It does not look at, or through, an object that `isOutside`. */
  constructor(roots: unknown[], isOutside: (object: object) => boolean) {
    const reached = new Set<unknown>();
    const reach = (value: unknown): void => {
      if (Object(value) === value) reached.add(value);
    };
    roots.forEach(reach);
    for (const object of reached as Set<object>) {
      if (isOpaque(object) || isOutside(object)) continue;
      const shape = new Shape(object, ignores);
      this.#shapes.push(shape);
      reach(shape.prototype);
      shape.contents?.forEach(reach);
      // The global of a context may list a key that it does not have.
      for (const descriptor of shape.descriptors) reach(descriptor?.value);
    }
  }

  changes(): Shape[] {
    return this.#shapes.filter((shape) => !shape.isIntact());
  }

  /** Returns false if something cannot be put back, such as an object that has been frozen. */
  restore(): boolean {
    const changes = this.changes();
    for (const shape of changes) shape.restore();
    return changes.every((shape) => shape.isIntact());
  }
}
