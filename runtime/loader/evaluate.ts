import type { Context } from "node:vm";
import { builtin } from "../host/originals.ts";
import { runtimeName } from "../host/platform.ts";
import { importHook, type ModuleImage } from "../protocol/image.ts";
import { fileOf } from "./layout.ts";
import { registerScript } from "./positions.ts";
import { revealImports } from "./program.ts";

const { runInContext, runInThisContext, constants } = builtin("vm");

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
  const code = `${head}${revealImports(image, scope[importHook])}\n})`;
  const options = { filename, importModuleDynamically };
  try {
    const wrapper = (realm ? runInContext(code, realm, options) : runInThisContext(code, options)) as () => unknown;
    return (receiver) => Reflect.apply(wrapper, receiver, Object.values(variables));
  } catch (error) {
    throw new SyntaxError(
      `${image.path} has syntax that this version of ${runtimeName} does not accept: ${(error as Error).message}`,
    );
  }
}
