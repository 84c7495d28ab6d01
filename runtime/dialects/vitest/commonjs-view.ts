// What the project's modules import from CommonJS. A spy can replace its members, as it can in Vitest.
import type { Patchable } from "../../host/intercept.ts";
import { importAtOnce } from "../../loader/import.ts";
import type { Bindings } from "../../loader/namespace.ts";
import { requireTarget } from "../../loader/require.ts";
import { emptyNamespace } from "../../loader/stepwise.ts";
import type { ModuleImage } from "../../protocol/image.ts";

/** A set of icons has thousands, which are copied only if anything but a few of them is wanted. */
const manyNames = 1000;

export function viewOfCommonJs(image: ModuleImage, suffix: string): Bindings {
  const exports = requireTarget(image) as Patchable;
  const copy = emptyNamespace();
  let isFilled = false;
  const filled = (): Bindings => {
    if (!isFilled) copyInto(copy, importAtOnce(image, "hybrid", suffix).namespace);
    isFilled = true;
    return copy;
  };
  if (typeof exports !== "object" || Object.keys(exports ?? {}).length < manyNames) return filled();
  const isPlain = (name: string | symbol): boolean =>
    !isFilled && name !== "default" && Object.prototype.propertyIsEnumerable.call(exports, name);
  return new Proxy(copy, {
    get: (_, name) => Reflect.get(isPlain(name) ? exports : filled(), name),
    has: (_, name) => isPlain(name) || name in filled(),
    ownKeys: () => Reflect.ownKeys(filled()),
    getOwnPropertyDescriptor: (_, name) => Reflect.getOwnPropertyDescriptor(filled(), name),
    defineProperty: (_, name, descriptor) => Reflect.defineProperty(filled(), name, descriptor),
    deleteProperty: (_, name) => Reflect.deleteProperty(filled(), name),
    preventExtensions: () => Reflect.preventExtensions(filled()),
  });
}

function copyInto(copy: Bindings, namespace: Patchable): void {
  for (const name of Object.keys(namespace)) {
    const access = Object.getOwnPropertyDescriptor(Object(namespace.default), name)?.get
      ? { get: () => namespace[name] }
      : { value: namespace[name], writable: true };
    Object.defineProperty(copy, name, { enumerable: true, configurable: true, ...access });
  }
}
