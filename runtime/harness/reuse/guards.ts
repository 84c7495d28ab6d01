// Puts a taint in front of each member of the runtime's that is not listed as harmless, so that a new version of Node
// cannot open a hole.
import { observing, patching, wrap } from "../../host/intercept.ts";
import type { Owner } from "./baseline.ts";
import { classOfMember } from "./members.ts";
import { noteProcessTaint } from "./process-taints.ts";
import type { Ignores } from "./shape.ts";

const { ownKeys, getOwnPropertyDescriptor, defineProperty } = Reflect;

/** The members that have been met and that nobody has classified. */
export const unlistedMembers: Set<string> = new Set();
/** By the function that each guards, and by itself. A function that has two names stays one function. */
const guards = new WeakMap<Function, Function>();

export function guardMembers({ object, name, isPrototype }: Owner, ignores: Ignores): void {
  if (Array.isArray(object)) return;
  for (const key of ownKeys(object)) {
    // Symbols are the language's protocols, or Node's private names.
    if (typeof key !== "string" || isInert(key)) continue;
    const descriptor = getOwnPropertyDescriptor(object, key)!;
    const runsCode = typeof descriptor.value === "function" || descriptor.set || (descriptor.get && !isPrototype);
    if (!runsCode || ignores(object, key)) continue;
    const kind = classOfMember(name, key);
    if (kind === "harmless") continue;
    const what = `${name}.${key}`;
    if (kind === undefined) unlistedMembers.add(what);
    const replacement = guardedDescriptor(key, descriptor, what, kind === undefined);
    patching.around(object, key, () => {
      if (!defineProperty(object, key, replacement)) noteProcessTaint(`${what}, which cannot be watched`);
    });
  }
}

function isInert(key: string): boolean {
  return key === "length" || key === "name" || key === "prototype" || key === "constructor";
}

/** The setter of a member that is listed only puts something else in place of a function that loads lazily. */
function guardedDescriptor(
  key: string,
  original: PropertyDescriptor,
  what: string,
  isUnlisted: boolean,
): PropertyDescriptor {
  const { value, get, set } = original;
  if (value) return { value: guarded(value, what) };
  return { get: get && guardedGetter(key, get, what), set: set && isUnlisted ? guarded(set, what) : set };
}

function guarded<Original extends Function>(original: Original, what: string): Original {
  const guard =
    guards.get(original) ??
    wrap(
      original,
      observing(() => noteProcessTaint(what)),
    );
  guards.set(original, guard).set(guard, guard);
  return guard as Original;
}

/** Reading is no taint, as to import a module reads all its members. The baseline compares what the getter gives. */
function guardedGetter(key: string, original: () => unknown, what: string): () => unknown {
  return function get(this: object): unknown {
    const value = original.call(this);
    if (typeof value !== "function") return value;
    const guard = guarded(value, what);
    // A lazy getter has put the function in its own place.
    if (getOwnPropertyDescriptor(this, key)?.value === value) defineProperty(this, key, { value: guard });
    return guard;
  };
}
