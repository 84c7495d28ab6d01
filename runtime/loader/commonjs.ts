import { dirname, parseJson } from "../host/originals.ts";
import { importHook, type ModuleImage } from "../protocol/image.ts";
import { nodeModulesAbove } from "./disk.ts";
import { runModuleCode } from "./evaluate.ts";
import { locate } from "./layout.ts";

export interface CommonJsModule {
  id: string;
  filename: string;
  path: string;
  exports: unknown;
  loaded: boolean;
  parent: CommonJsModule | null;
  children: CommonJsModule[];
  paths: string[];
  require?: NodeJS.Require;
}

/** `require.cache`. Deleting an entry makes the module load again, as in Node. */
export const commonJsCache: Record<string, CommonJsModule | undefined> = Object.create(null);

export function newCommonJsModule(filename: string, parent: CommonJsModule | null): CommonJsModule {
  return {
    id: filename,
    filename,
    path: dirname(filename),
    exports: {},
    loaded: false,
    parent,
    children: [],
    get paths() {
      return nodeModulesAbove(filename);
    },
    set paths(value) {
      Object.defineProperty(this, "paths", { value, writable: true });
    },
  };
}

export function loadCommonJs(
  image: ModuleImage,
  parent: CommonJsModule,
  makeRequire: (module: CommonJsModule) => NodeJS.Require,
  importFrom: (specifier: unknown, options?: ImportCallOptions) => Promise<unknown>,
): unknown {
  const filename = locate(image.path);
  const cached = commonJsCache[filename];
  if (cached) return cached.exports;
  const module = newCommonJsModule(filename, parent);
  commonJsCache[filename] = module;
  try {
    if (image.format === "json") {
      module.exports = parseJson(image.code);
    } else {
      module.require = makeRequire(module);
      const { exports } = module;
      const scope = {
        exports,
        require: module.require,
        module,
        __filename: filename,
        __dirname: module.path,
        [importHook]: importFrom,
      };
      runModuleCode(image, scope, exports);
    }
  } catch (error) {
    delete commonJsCache[filename];
    throw error;
  }
  module.loaded = true;
  return module.exports;
}

/** What an `import` sees of a CommonJS module's exports. */
export function importedView(exports: unknown, honourEsModule: boolean): Record<string, unknown> {
  const view: Record<string, unknown> = Object.create(null);
  if (Object(exports) !== exports) return Object.assign(view, { default: exports });
  const source = exports as Record<string, unknown>;
  const hidden =
    typeof exports === "function" ? /^(length|name|prototype|arguments|caller|__esModule)$/ : /^__esModule$/;
  for (const name of Object.getOwnPropertyNames(source)) {
    if (hidden.test(name)) continue;
    // A getter may be slow or may warn, so it runs only if its name is imported.
    const { value, get, enumerable } = Object.getOwnPropertyDescriptor(source, name) ?? {};
    Object.defineProperty(view, name, {
      configurable: true,
      enumerable,
      ...(get ? { get: () => source[name] } : { value }),
    });
  }
  const fallback = honourEsModule && source.__esModule ? source.default : exports;
  return Object.defineProperty(view, "default", { value: fallback, enumerable: true, configurable: true });
}
