import type { Context } from "node:vm";
import { builtin } from "../host/originals.ts";
import { runtimeName } from "../host/platform.ts";
import { importHook, type ModuleImage } from "../protocol/image.ts";
import { fileOf } from "./layout.ts";
import { registerScript } from "./positions.ts";
import { revealImports } from "./program.ts";

const { Script, constants } = builtin("vm");
/** By file name. A process that runs several files evaluates the same code again and again. */
const compiled = new Map<string, { head: string; body: string; script: InstanceType<typeof Script> }>();

/** Values that some modules get in place of a global. */
export const standIns: { Deno?: unknown } = {};

/** Evaluates a module's code under its own file name, with `scope` as its free variables. */
export function runModuleCode(image: ModuleImage, scope: Record<string, unknown>, receiver?: unknown): unknown {
  return compileModuleCode(image, scope)(receiver);
}

/** Gives the way to run it. Without a realm, it runs in ours. */
export function compileModuleCode(
  image: ModuleImage,
  scope: Record<string, unknown>,
  realm?: Context,
): (receiver?: unknown) => unknown {
  const variables = image.needsDeno && standIns.Deno ? { ...scope, Deno: standIns.Deno } : scope;
  const filename = fileOf(image);
  const head = `(function (${Object.keys(variables).join(", ")}) { `;
  registerScript(filename, image, head.length);
  // This serves an import() that is hidden in eval or new Function.
  const importModuleDynamically = runtimeName === "node" ? constants.USE_MAIN_CONTEXT_DEFAULT_LOADER : undefined;
  const body = revealImports(image, scope[importHook]);
  try {
    let known = compiled.get(filename);
    if (known?.head !== head || known.body !== body) {
      known = { head, body, script: new Script(`${head}${body}\n})`, { filename, importModuleDynamically }) };
      compiled.set(filename, known);
    }
    const wrapper = (realm ? known.script.runInContext(realm) : known.script.runInThisContext()) as () => unknown;
    return (receiver) => Reflect.apply(wrapper, receiver, Object.values(variables));
  } catch (error) {
    throw new SyntaxError(
      `${image.path} has syntax that this version of ${runtimeName} does not accept: ${(error as Error).message}`,
    );
  }
}
