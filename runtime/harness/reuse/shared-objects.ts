// The objects that one unit would hand on to the next, and the rules by which the baseline follows them.
import {
  afterCall,
  loadBuiltin,
  type Patchable,
  patching,
  promisified,
  whenAnyLoaded,
  whenLoaded,
} from "../../host/intercept.ts";
import { process } from "../../host/originals.ts";
import { coverageVariable } from "../../protocol/image.ts";
import { Baseline, type Owner } from "./baseline.ts";
import { takeInBehindClass, takeInBehindGlobals, takeInBehindModule } from "./hidden-objects.ts";
import { MemberTaints } from "./member-taints.ts";
import { knownBuiltins } from "./members.ts";
import { noteProcessTaint } from "./process-taints.ts";
import { isRenewed, watchRenewedMembers } from "./renewed-members.ts";
import { watchScripts } from "./script-scope.ts";
import type { Key } from "./shape.ts";

const { console } = globalThis;
/** core-js replaces its `toString` even where it has nothing to fill in. */
const functionPrototype = Function.prototype;

export class SharedObjects {
  readonly baseline: Baseline = new Baseline({
    ignores,
    partsOf,
    skipsAccessor,
    prepare: (owner) => this.#prepare(owner),
  });
  readonly members: MemberTaints = new MemberTaints(ignores, noteProcessTaint);
  readonly #builtins = new Set<object>();
  readonly #firstUnrenewable = watchRenewedMembers();
  #isPublicApi = true;

  /** `ownClasses` are those of ours that a test can reach. */
  constructor(ownClasses: Function[]) {
    const { baseline } = this;
    patching.around = (owner, key, patch) => {
      if (!baseline.adopt(owner, key, patch)) noteProcessTaint(`${key}, which a test replaced before we patched it`);
    };
    whenLoaded("vm", (vm) => watchScripts(vm, (object) => baseline.has(object)));
    whenAnyLoaded((name, module) => this.#addBuiltin(name, module));
    afterCall(process, "binding", (binding, [name]) => this.#addPrivate(binding, `(the binding ${name})`));
    // These must have all our patches now, because a global leads to them, or the loader does.
    for (const name of ["timers/promises", "events", "buffer", "module"]) loadBuiltin(`node:${name}`);
    baseline.add(globalThis, "globalThis");
    baseline.add(process, "process");
    baseline.add(Object.getPrototypeOf(process.env), "process.env.__proto__", true);
    takeInBehindGlobals(baseline);
    for (const Class of ownClasses) this.#addPrivate(Class, Class.name);
  }

  /** Puts back the members that runners themselves change. Names what else is not as it was, if anything. */
  restore(): string | undefined {
    for (const owner of this.#restorable) this.baseline.restore(owner);
    this.baseline.restoreMember(functionPrototype, "toString");
    return this.baseline.firstChange() ?? this.#firstUnrenewable();
  }

  /** How many members there are to put back. */
  countChanges(): number {
    const owners = [...this.#restorable, functionPrototype];
    return owners.reduce((count, owner) => count + this.baseline.changedKeys(owner).length, 0);
  }

  get #restorable(): object[] {
    return [globalThis, console, process, ...this.#builtins];
  }

  #addBuiltin(name: string, module: Patchable): void {
    if (this.#builtins.has(module)) return;
    if (!knownBuiltins.has(name)) return noteProcessTaint(`the module ${name}`);
    this.#builtins.add(module);
    this.baseline.add(module, `node:${name}`);
    takeInBehindModule(name, module, this.baseline);
  }

  /** For what is not the runtime's public API, whose members are not listed. */
  #addPrivate(root: unknown, name: string): void {
    this.#isPublicApi = false;
    this.baseline.add(root, name);
    this.#isPublicApi = true;
  }

  #prepare(owner: Owner): void {
    const twin = ownTwinOf(owner.object);
    if (twin !== owner.object) this.baseline.add(twin, owner.name);
    if (!this.#isPublicApi) return;
    this.members.watch(owner);
    if (typeof owner.object === "function") takeInBehindClass(owner.name, owner.object, this.baseline);
  }
}

function ignores(owner: object, key: Key): boolean {
  if (key === promisified) return ownTwinOf(owner) !== undefined;
  // Jest marks what it must not clean up, and shares that between files itself.
  if (typeof key !== "string") return key.description === "$$jest-protect-from-deletion";
  if (owner === globalThis) return key === coverageVariable;
  // The last match is no state that a test could rely on.
  if (owner === RegExp) return /^(\$.|input|last(Match|Paren)|(left|right)Context)$/.test(key);
  return isRenewed(owner, key);
}

/** `util.promisify` marks the function that it gives as its own twin. That may be our proxy of the owner. */
function ownTwinOf(owner: object): Function | undefined {
  const twinOf = (fn: object): Function | undefined => Reflect.getOwnPropertyDescriptor(fn, promisified)?.value;
  const twin = twinOf(owner);
  const isOwn = typeof twin === "function" && twinOf(twin) === twin && twin.name === (owner as Function).name;
  return isOwn ? twin : undefined;
}

function skipsAccessor(owner: string, key: Key): boolean {
  if (typeof key !== "string") return key === Symbol.species;
  // The state of a standard stream, and of fetch's agent, is all in its own members. The timings change by themselves.
  if (owner === "item" || owner.includes("undici.globalDispatcher") || owner === "nodeTiming") return true;
  // It is frozen, and slow to make.
  return owner === "tls" && key === "rootCertificates";
}

/** A standard stream leads to all of Node's networking, which we patch only once a test loads it. */
function partsOf(object: Patchable): unknown[] | undefined {
  return Object.hasOwn(object, "fd") && (object._writableState ?? object._readableState)
    ? [object._readableState, object._writableState, object._events, object.write, object.end]
    : undefined;
}
