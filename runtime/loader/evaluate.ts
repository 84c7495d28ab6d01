import type { Context, Script, ScriptOptions } from "node:vm";
import { container } from "../host/container.ts";
import { debugging } from "../host/debugger.ts";
import { builtin } from "../host/originals.ts";
import { runtimeName } from "../host/platform.ts";
import { importHook, type ModuleImage } from "../protocol/image.ts";
import { aliasScope, debugHead, debugTail } from "./debug-script.ts";
import { revealImports } from "./hidden-imports.ts";
import { fileOf } from "./layout.ts";
import { forgetScript, registerScript } from "./positions.ts";
import { refusalsOf, refuse } from "./refusals.ts";
import { allModules, anyHidesImport } from "./registry.ts";

const { Script: ScriptClass, constants } = builtin("vm");
const newScript = (text: string, options: ScriptOptions): Script => new ScriptClass(text, options);
/** By file name. A process that runs several files evaluates the same code again and again. */
const compiled = new Map<string, { head: string; body: string; script: Script }>();
/** The file names of the project's modules, with the one that was used longest ago first. */
const ownFiles = new Set<string>();
let ownFilesOfUnit = 0;
/** How many of those stay compiled, beyond the last unit's. Most of a suite's files are used by one unit alone. */
const spareFiles = 500;

/** Values that some modules get in place of a global. */
export const standIns: { Deno?: unknown } = {};

/** The scripts that their runner would make ES modules of. */
export const strictScripts = new WeakSet<ModuleImage>();

/** Call between units, so that a process does not grow with the number of files that it has run. */
export function forgetOldScripts(): void {
  for (const filename of ownFiles) {
    if (ownFiles.size <= ownFilesOfUnit + spareFiles) break;
    ownFiles.delete(filename);
    compiled.delete(filename);
    forgetScript(filename);
  }
  ownFilesOfUnit = 0;
}

/** Evaluates a module's code under its own file name, with `scope` as its free variables. */
export function runModuleCode(image: ModuleImage, scope: Record<string, unknown>, receiver?: unknown): unknown {
  refuse(refusalsOf(image)?.running);
  return compileModuleCode(image, scope)(receiver);
}

/** Gives the way to run it. Without a realm, it runs in ours. */
export function compileModuleCode(
  image: ModuleImage,
  scope: Record<string, unknown>,
  realm?: Context,
): (receiver?: unknown) => unknown {
  const variables = image.needsDeno && standIns.Deno ? { ...scope, Deno: standIns.Deno } : scope;
  const head = `(function (${Object.keys(variables).join(", ")}) { ${strictScripts.has(image) ? '"use strict"; ' : ""}`;
  const body = revealImports(image, scope[importHook], realm);
  const evaluate = (script: Script): Function => (realm ? script.runInContext(realm) : script.runInThisContext());
  if (!debugging.isOn) {
    const wrapper = evaluate(scriptOf(image, head, body, ""));
    return (receiver) => Reflect.apply(wrapper, receiver, Object.values(variables));
  }
  const pauses = debugging.breaks && image.source !== undefined;
  if (pauses) {
    debugging.breaks = false;
    showOwnModules(image);
  }
  const aliases = aliasScope(image, scope.require);
  const wholeHead = debugHead(head, pauses);
  const wrapper: Function = evaluate(scriptOf(image, wholeHead, body, debugTail(image, wholeHead)))(aliases);
  return (receiver) => Reflect.apply(wrapper, receiver, Object.values(variables));
}

function scriptOf(image: ModuleImage, head: string, body: string, tail: string): Script {
  const filename = fileOf(image);
  registerScript(filename, image, head.length);
  if (image.source !== undefined) {
    ownFiles.delete(filename);
    ownFiles.add(filename);
    ownFilesOfUnit++;
  }
  const known = compiled.get(filename);
  if (known?.head === head && known.body === body) return known.script;
  // This serves an import() that is hidden in eval or new Function.
  const importModuleDynamically = runtimeName === "node" ? constants.USE_MAIN_CONTEXT_DEFAULT_LOADER : undefined;
  const mayBeCached = image.source === undefined && !debugging.isOn && !image.hidesImport && !anyHidesImport();
  const compile = (mayBeCached && container.compileDependency) || newScript;
  try {
    const script = compile(`${head}${body}\n})${tail}`, { filename, importModuleDynamically });
    compiled.set(filename, { head, body, script });
    return script;
  } catch (error) {
    throw new SyntaxError(
      `${image.path} has syntax that this version of ${runtimeName} does not accept: ${(error as Error).message}`,
    );
  }
}

/** A debugger's user is about to set breakpoints. These scripts only make a function, which nothing calls. */
function showOwnModules(besides: ModuleImage): void {
  const head = "(function () { (function () { ";
  const isCode = ({ format }: ModuleImage): boolean => format === "esm" || format === "cjs";
  for (const image of allModules().filter((module) => module.source !== undefined && isCode(module))) {
    try {
      if (image !== besides) scriptOf(image, head, image.code, debugTail(image, head)).runInThisContext();
    } catch {
      // It fails when it is loaded, if it ever is.
    }
  }
}
