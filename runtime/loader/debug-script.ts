// What a module's script gains while a debugger may be attached.
import { Buffer, stringifyJson } from "../host/originals.ts";
import type { ModuleImage } from "../protocol/image.ts";
import type { Registration } from "./es-module.ts";
import { urlOf } from "./import-meta.ts";
import { fileOf } from "./layout.ts";
import type { Bindings } from "./namespace.ts";

const pause = "debugger;";
/** Compiled code uses these globals, whatever a module imports. */
const usedByCompilers = /^(Object|Promise|Symbol|Reflect|require|module|exports)$/;

/** Takes the place of a script's head. The script then gives a function, which takes the `Aliases`' scope. */
export function debugHead(head: string, pauses: boolean): string {
  return `${pauses ? pause : ""}(function ($scope$) { with ($scope$) return ${head}`;
}

/** Closes that head, and gives the debugger the module's source and the map to it. */
export function debugTail(image: ModuleImage, head: string): string {
  const { source, mappings, indent = 0 } = image;
  if (source === undefined || mappings === undefined) return "})";
  const start = head.startsWith(pause) ? ["AAAA"] : [];
  // A segment's column counts from the one before, so one that maps to nothing moves the rest of its line.
  const firstLine = [...start, encodeColumn(head.length + indent)].join();
  const map = {
    version: 3,
    sources: [urlOf(fileOf(image))],
    sourcesContent: [source],
    names: [],
    mappings: firstLine + (/^(;|$)/.test(mappings) ? "" : ",") + mappings,
  };
  const encoded = Buffer.from(stringifyJson(map)).toString("base64");
  // In pieces, or a tool that reads the harness would take this for the harness's own.
  return ["})\n//", `# sourceMappingURL=data:application/json;base64,${encoded}`].join("");
}

/** A source map's number is base64, five bits at a time, with the sign in the lowest. */
function encodeColumn(column: number): string {
  const digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  let text = "";
  for (let rest = column << 1; rest > 0; rest >>= 5) text += digits[(rest & 31) | (rest > 31 ? 32 : 0)];
  return text;
}

/** A scope around a module, in which a debugger finds the imports that the compiler has renamed. */
export class Aliases {
  readonly scope: object = Object.create(null);
  readonly #image: ModuleImage;
  readonly #imported = new Map<string, Bindings>();

  /** `require` is the module's own. */
  constructor(image: ModuleImage, require: unknown) {
    this.#image = image;
    for (const [local, specifier, name] of image.aliases ?? []) {
      const get = (): unknown => {
        if (image.format === "esm") return memberOf(this.#imported.get(specifier), name);
        const exports = (require as (specifier: string) => Bindings)(specifier);
        return name === "default" && !exports.__esModule ? exports : memberOf(exports, name);
      };
      if (!usedByCompilers.test(local)) Object.defineProperty(this.scope, local, { get, enumerable: true });
    }
  }

  /** Passes on what the module's code has returned, and listens to what an ES module is then given. */
  follow(returned: unknown): unknown {
    if (this.#image.format !== "esm") return returned;
    const [specifiers, declare] = returned as Registration;
    const declareAndListen: Registration[1] = (...args) => {
      const { setters = [], execute } = declare(...args);
      const listening = specifiers.map((specifier, index) => (bindings: Bindings) => {
        this.#imported.set(specifier, bindings);
        setters[index]?.(bindings);
      });
      return { setters: listening, execute };
    };
    return [specifiers, declareAndListen];
  }
}

function memberOf(exports: Bindings | undefined, name: string): unknown {
  return name === "*" ? exports : exports?.[name];
}
