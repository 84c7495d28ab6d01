import { builtin } from "../host/originals.ts";
import { runtimeName } from "../host/platform.ts";
import { importHook, type ModuleImage } from "../protocol/image.ts";
import { fileOf } from "./layout.ts";
import { registerScript } from "./positions.ts";
import { revealImports } from "./program.ts";

const { runInThisContext, constants } = builtin("vm");

/** Values that some modules get in place of a global. */
export const standIns: { Deno?: unknown } = {};

/** Evaluates a module's code under its own file name, with `scope` as its free variables. */
export function runModuleCode(image: ModuleImage, scope: Record<string, unknown>, receiver?: unknown): unknown {
  const variables = image.needsDeno && standIns.Deno ? { ...scope, Deno: standIns.Deno } : scope;
  const filename = fileOf(image);
  const head = `(function (${Object.keys(variables).join(", ")}) { `;
  registerScript(filename, image, head.length);
  // This serves an import() that is hidden in eval or new Function.
  const importModuleDynamically = runtimeName === "node" ? constants.USE_MAIN_CONTEXT_DEFAULT_LOADER : undefined;
  let wrapper: () => unknown;
  try {
    wrapper = runInThisContext(`${head}${revealImports(image, scope[importHook])}\n})`, {
      filename,
      importModuleDynamically,
    }) as () => unknown;
  } catch (error) {
    throw new SyntaxError(
      `${image.path} has syntax that this version of ${runtimeName} does not accept: ${(error as Error).message}`,
    );
  }
  return Reflect.apply(wrapper, receiver, Object.values(variables));
}
