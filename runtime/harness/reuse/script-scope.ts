// A script's `let`, `const` and `class` go into a scope that no object shows, and that cannot be emptied.
import { afterCall, beforeCall, type Patchable } from "../../host/intercept.ts";
import { builtin } from "../../host/originals.ts";
import { noteProcessTaint } from "./process-taints.ts";

const { Script } = builtin("vm");

/** `isShared` says whether the next unit will have this very object too. */
export function watchScripts(vm: Patchable, isShared: (object: unknown) => boolean): void {
  // Our loader's scripts are not made through the module, and are not here.
  const sources = new WeakMap<object, string>();
  const noteScript = (source: string | undefined): void => {
    if (source !== undefined && mayDeclare(source)) noteProcessTaint("a declaration in the scope of all scripts");
  };
  for (const name of ["Script", "createScript"])
    afterCall(vm, name, (script, [source]) => sources.set(script, String(source)));
  beforeCall(Script.prototype, "runInThisContext", (_, script) => noteScript(sources.get(script)));
  beforeCall(vm, "runInThisContext", ([source]) => noteScript(String(source)));
  // An object keeps the context that it has been given, and so that context's scope.
  const noteContext = (object: unknown): void => {
    if (isShared(object)) noteProcessTaint("a context for an object that all tests share");
  };
  beforeCall(vm, "createContext", ([object]) => noteContext(object));
  beforeCall(vm, "runInNewContext", ([, object]) => noteContext(object));
  beforeCall(Script.prototype, "runInNewContext", ([object]) => noteContext(object));
}

/** Most scripts are one expression, such as a function around a module. Any other is taken to declare. */
export function mayDeclare(source: string): boolean {
  if (!/\b(let|const|class)\b/.test(source)) return false;
  const body = source.replace(/^\s*(["'])use strict\1;/, "");
  try {
    // Only one statement fits here, and no declaration. It is parsed, and never run.
    void new Script(`if (0) ${body}\nelse;`);
    return false;
  } catch {
    return true;
  }
}
