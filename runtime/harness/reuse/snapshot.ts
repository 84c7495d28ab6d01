// All that some objects lead to without running any code, as it was at one moment.
import { builtin } from "../../host/originals.ts";
import { type Ignores, Shape } from "./shape.ts";

const { isProxy, isArrayBufferView, isRegExp } = builtin("util").types;

const ignores: Ignores = (owner, key) => key === "lastIndex" && isRegExp(owner);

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
      if (isProxy(object) || isArrayBufferView(object) || isOutside(object)) continue;
      const shape = new Shape(object, ignores);
      this.#shapes.push(shape);
      reach(shape.prototype);
      shape.contents?.forEach(reach);
      for (const { value } of shape.descriptors) reach(value);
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
