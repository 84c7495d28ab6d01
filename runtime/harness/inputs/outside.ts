import { type Around, interceptLazily, observing, type Patchable, replaceMember, wrap } from "../../host/intercept.ts";
import { type Classes, classOf, memberNames } from "./classes.ts";
import { noteTaint } from "./ledger.ts";

function noting(what: string): Around {
  return observing(() => noteTaint(what));
}

/** A call of any of these makes the run one whose inputs are not known. */
export function taintOnCalls(owner: Patchable, names: string[], what: string): void {
  for (const name of names) interceptLazily(owner, name, noting(what));
}

/** Does that for each member that is neither harmless nor watched, and for the methods of one that is an object. */
export function taintOnTheRest(owner: Patchable, label: string, known: Classes): void {
  const rest = memberNames(owner).filter((name) => (classOf(name, known) ?? "outside") === "outside");
  for (const name of rest) {
    const what = `${label}.${name}`;
    replaceMember(owner, name, (value) => {
      if (typeof value === "function") return wrap(value, noting(what));
      if (typeof value === "object" && value !== null) taintOnCalls(value, methodNames(value), what);
      return value;
    });
  }
}

function methodNames(owner: object): string[] {
  const isMethod = (name: string): boolean => {
    for (let level = owner; level; level = Object.getPrototypeOf(level)) {
      const descriptor = Object.getOwnPropertyDescriptor(level, name);
      if (descriptor) return typeof descriptor.value === "function";
    }
    return false;
  };
  return memberNames(owner).filter((name) => name !== "constructor" && isMethod(name));
}

/** The first option that is set and that is not known. */
export function unknownOption(options: unknown, known: Set<string>): string | undefined {
  if (typeof options !== "object") return undefined;
  for (const key in options) if (!known.has(key) && (options as Patchable)[key] !== undefined) return key;
  return undefined;
}
