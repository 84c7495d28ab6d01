// What an `import` sees of something that is not an ES module.
import { runtimeName } from "../host/platform.ts";
import type { ModuleImage } from "../protocol/image.ts";
import { builtinNamed, isImage, type Target } from "./target.ts";

/**
 * `strict` has only the names that Node would find. `loose` has all, as under a bundler, and `hybrid` also takes
 * `default` from a module that is marked `__esModule`.
 */
export type Interop = "strict" | "loose" | "hybrid";

interface View {
  /** Those in its namespace. Some others can be imported all the same. */
  names: string[];
  values: PropertyDescriptorMap;
}

const ofEveryFunction = /^(length|name|prototype|arguments|caller)$/;

export function interopOf({ hybrid, strict }: ModuleImage): Interop {
  if (hybrid) return "hybrid";
  // Deno and Bun find more names than Node does.
  return strict && runtimeName === "node" ? "strict" : "loose";
}

/** The names that the runtime would know before the module has run. With none, any name can be imported. */
export function namesInAdvance(target: Target, interop: Interop): string[] | undefined {
  if (interop !== "strict") return undefined;
  if (isImage(target)) return target.format === "cjs" && target.names ? ["default", ...target.names] : undefined;
  const exports = typeof target === "string" && target.startsWith("node:") ? builtinNamed(target) : undefined;
  return exports ? ["default", ...Object.keys(exports)] : undefined;
}

export function viewOf(exports: unknown, target: Target, interop: Interop, knownNames: string[] | undefined): View {
  const format = isImage(target) ? target.format : undefined;
  const hasMembers = Object(exports) === exports && format !== "text" && format !== "bytes";
  const source = (hasMembers ? exports : {}) as Record<string, unknown>;
  const values: PropertyDescriptorMap = Object.create(null);
  for (const name of knownNames ?? membersOf(source)) {
    const { value, get, enumerable } = Object.getOwnPropertyDescriptor(source, name) ?? {};
    const access = get ? { get: () => source[name] } : { value };
    // A getter may be slow or may warn, so it runs only if its name is imported.
    values[name] = { ...access, configurable: true, enumerable: Boolean(knownNames) || enumerable };
  }
  const isNamespace = !format && Object.prototype.toString.call(exports) === "[object Module]";
  const hasOwnDefault = isNamespace || (interop === "hybrid" && source.__esModule);
  values.default = { value: hasOwnDefault ? source.default : exports, configurable: true, enumerable: true };
  // Named imports of JSON work, as under a bundler, but its namespace is the standard's.
  const isStandardJson = format === "json" && interop !== "hybrid";
  return {
    values,
    names: isStandardJson ? ["default"] : Object.keys(values).filter((name) => values[name]!.enumerable),
  };
}

function membersOf(exports: object): string[] {
  const isHidden = (name: string): boolean =>
    name === "__esModule" || (typeof exports === "function" && ofEveryFunction.test(name));
  return Object.getOwnPropertyNames(exports).filter((name) => !isHidden(name));
}
