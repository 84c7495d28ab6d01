// What a module's script gains while a debugger may be attached.
import { Buffer, stringifyJson } from "../host/originals.ts";
import type { ModuleImage } from "../protocol/image.ts";
import { urlOf } from "./import-meta.ts";
import { fileOf } from "./layout.ts";
import type { Bindings } from "./namespace.ts";

const pause = "debugger;";
/** Compiled code uses these globals, whatever a module imports. */
const usedByCompilers = /^(Object|Promise|Symbol|Reflect|require|module|exports)$/;

/** Takes the place of a script's head. The script then gives a function, which takes the `aliasScope`. */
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

/** A scope around a module that has become CommonJS, in which a debugger finds the imports by their own names. */
export function aliasScope({ aliases = [] }: ModuleImage, require: unknown): object {
  const scope = Object.create(null);
  for (const [local, specifier, name] of aliases) {
    const get = (): unknown => {
      const exports = (require as (specifier: string) => Bindings)(specifier);
      const isWhole = name === "*" || (name === "default" && !exports.__esModule);
      return isWhole ? exports : exports?.[name];
    };
    if (!usedByCompilers.test(local)) Object.defineProperty(scope, local, { get, enumerable: true });
  }
  return scope;
}
