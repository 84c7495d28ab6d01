// Puts a taint in front of each member of the runtime's that is not listed as harmless, so that a new version of Node
// cannot open a hole.
import { observing, patching, wrap } from "../../host/intercept.ts";
import type { Owner } from "./baseline.ts";
import { classOfMember } from "./members.ts";
import type { Ignores } from "./shape.ts";

const { ownKeys, getOwnPropertyDescriptor, defineProperty } = Reflect;

export class MemberTaints {
  /** The members that have been met and that nobody has classified. */
  readonly unlisted: Set<string> = new Set();
  /** By the function that each wraps, and by itself. A function that has two names stays one function. */
  readonly #wrappers = new WeakMap<Function, Function>();
  readonly #ignores: Ignores;
  readonly #noteTaint: (what: string) => void;

  constructor(ignores: Ignores, noteTaint: (what: string) => void) {
    this.#ignores = ignores;
    this.#noteTaint = noteTaint;
  }

  watch({ object, name, isPrototype }: Owner): void {
    if (Array.isArray(object)) return;
    for (const key of ownKeys(object)) {
      // Symbols are the language's protocols, or Node's private names.
      if (typeof key !== "string" || isOfEveryClass(key)) continue;
      const { value, get, set } = getOwnPropertyDescriptor(object, key)!;
      const runsCode = typeof value === "function" || set || (get && !isPrototype);
      if (!runsCode || this.#ignores(object, key)) continue;
      const kind = classOfMember(name, key);
      if (kind === "harmless") continue;
      const what = `${name}.${key}`;
      if (kind === undefined) this.unlisted.add(what);
      // The setter of a member that is listed only replaces a function that loads lazily.
      const setter = set && kind === undefined ? this.#tainting(set, what) : set;
      const getter = get && this.#taintingWhatItGives(key, get, what);
      this.#replace(object, key, value ? { value: this.#tainting(value, what) } : { get: getter, set: setter }, what);
    }
  }

  #replace(object: object, key: string, descriptor: PropertyDescriptor, what: string): void {
    patching.around(object, key, () => {
      if (!defineProperty(object, key, descriptor)) this.#noteTaint(`${what}, which cannot be watched`);
    });
  }

  #tainting<Original extends Function>(original: Original, what: string): Original {
    const note = observing(() => this.#noteTaint(what));
    const wrapper = this.#wrappers.get(original) ?? wrap(original, note);
    this.#wrappers.set(original, wrapper).set(wrapper, wrapper);
    return wrapper as Original;
  }

  /** Reading is no taint, as to import a module reads all its members. The baseline compares what the getter gives. */
  #taintingWhatItGives(key: string, original: () => unknown, what: string): () => unknown {
    const tainting = (given: Function): Function => this.#tainting(given, what);
    return function get(this: object): unknown {
      const value = original.call(this);
      if (typeof value !== "function") return value;
      const wrapper = tainting(value);
      // A lazy getter has put the function in its own place.
      if (getOwnPropertyDescriptor(this, key)?.value === value) defineProperty(this, key, { value: wrapper });
      return wrapper;
    };
  }
}

function isOfEveryClass(key: string): boolean {
  return key === "length" || key === "name" || key === "prototype" || key === "constructor";
}
