// The runtime's `Module`, which stubbing and tracing libraries wrap. Node's own steps load a module that exists only
// in a binary. Deno's read the disk and Bun's are native, so there the same steps are supplied here.
import { intercept } from "../host/intercept.ts";
import { builtin, dirname } from "../host/originals.ts";
import { runtimeName } from "../host/platform.ts";
import { harnessName } from "../protocol/image.ts";
import { noteDiskUse } from "./disk-use.ts";
import { nativeRequire, nodeModulesAbove } from "./native.ts";
import { moduleNamed } from "./registry.ts";
import { builtinNamed } from "./target.ts";

const { runInThisContext } = builtin("vm");

export interface CommonJsModule {
  id: string;
  filename: string;
  path: string;
  paths: string[];
  exports: unknown;
  loaded: boolean;
  parent: CommonJsModule | null | undefined;
  children: CommonJsModule[];
  require(request: string): unknown;
  _compile(code: string, filename: string): unknown;
}

export interface ModuleClass {
  new (id: string, parent?: CommonJsModule | null): CommonJsModule;
  prototype: CommonJsModule;
  wrap(code: string): string;
  _cache: Record<string, CommonJsModule | undefined>;
  _extensions: Record<string, (module: CommonJsModule, filename: string) => unknown>;
  _load(request: string, parent?: CommonJsModule | null, isMain?: boolean): unknown;
  _resolveFilename(request: string, parent?: CommonJsModule | null, isMain?: boolean): string;
}

export function moduleClass(): ModuleClass {
  return builtin("module") as unknown as ModuleClass;
}

export function newModule(filename: string, parent: CommonJsModule | null | undefined): CommonJsModule {
  const module = {
    __proto__: moduleClass().prototype,
    id: filename,
    filename,
    path: dirname(filename),
    exports: {},
    loaded: false,
    children: [],
    parent,
    get paths(): string[] {
      return nodeModulesAbove(filename);
    },
    set paths(value) {
      Object.defineProperty(this, "paths", { value, writable: true });
    },
  };
  return module as unknown as CommonJsModule;
}

type RequireMaker = (module: CommonJsModule) => (specifier: string) => unknown;

let requireMaker: RequireMaker | undefined;

/** Its frame has no file. A library such as testdouble takes the first file on the stack for the caller of `require`. */
export function requireFunctionOf(module: CommonJsModule): ReturnType<RequireMaker> {
  const code = "(module) => function require(specifier) { return module.require(specifier); }";
  requireMaker ??= runInThisContext(code, { filename: harnessName }) as RequireMaker;
  return requireMaker(module);
}

export function supplyMissingSteps(): void {
  if (runtimeName === "node") return;
  const Module = moduleClass();
  intercept(Module, "_load", (call, args) => {
    const [request, parent, isMain] = args as Parameters<ModuleClass["_load"]>;
    const provided = builtinNamed(request);
    if (provided) return provided;
    const filename = Module._resolveFilename(request, parent, isMain);
    if (moduleNamed(filename)) return loadOnce(filename, parent);
    return runtimeName === "bun" ? nativeRequire(parent?.filename ?? filename)(filename) : call(args);
  });
  if (runtimeName !== "bun") return;
  // Only the modules that are made here inherit from the class.
  intercept(Module.prototype, "require", (call, args, module) => {
    if (module instanceof Module) return Module._load(args[0], module, false);
    noteDiskUse("a module from the disk");
    return call(args);
  });
}

function loadOnce(filename: string, parent: CommonJsModule | null | undefined): unknown {
  const { _cache: cache, _extensions: extensions } = moduleClass();
  const cached = cache[filename];
  const module = cached ?? newModule(filename, parent);
  const siblings = parent?.children ?? [];
  if (!siblings.includes(module)) siblings.push(module);
  if (cached) return cached.exports;
  cache[filename] = module;
  try {
    const load = extensions[filename.slice(filename.lastIndexOf("."))] ?? extensions[".js"]!;
    load(module, filename);
  } catch (error) {
    delete cache[filename];
    siblings.splice(siblings.indexOf(module), 1);
    throw error;
  }
  module.loaded = true;
  return module.exports;
}
