// Files that are not code, imported as bundlers allow. Each stands in the binary as a small generated ES module.
import { basename, extname } from "node:path";
import { assetQuery } from "../../../runtime/protocol/image.ts";
import { BuildError } from "../../diagnostic.ts";
import { stylesheet } from "../../project/file-names.ts";
import { hashOf } from "../../util/hash.ts";
import type { ModuleRef } from "../module.ts";
const image = /\.(apng|avif|bmp|cur|gif|ico|jfif|jpe?g|jxl|pjp|pjpeg|png|svg|webp)$/i;
const media = /\.(aac|flac|m4a|mov|mp3|mp4|ogg|opus|vtt|wav|webm)$/i;
const fontOrDocument = /\.(eot|otf|ttf|woff2?|pdf|txt|webmanifest)$/i;
const quote = JSON.stringify;

/** Takes `?raw` and its kin off a specifier. */
export function splitQuery(written: string): { specifier: string; query?: string } {
  const query = assetQuery.exec(written)?.[0];
  return { specifier: written.slice(0, written.length - (query?.length ?? 0)), query };
}

export function isAsset({ file, url, as, query }: ModuleRef): boolean {
  const name = url ?? file;
  const isKnownKind = [stylesheet, image, media, fontOrDocument, /\.wasm$/].some((kind) => kind.test(name));
  return as === undefined && (query !== undefined || isKnownKind);
}

/** `path` is the file's own in the binary. Its content is read only if the code depends on it. */
export function assetCode({ query }: ModuleRef, path: string, read: () => Buffer): string {
  const self = `./${encodeURIComponent(basename(path))}`;
  if (query === "?raw" || query === "?inline") return `export { default } from ${quote(self)} with { type: "text" };`;
  if (query === "?module")
    return `import bytes from ${quote(self)} with { type: "bytes" }; export default new WebAssembly.Module(bytes);`;
  if (query === undefined && extname(path) === ".wasm") return instanceCode(self, read());
  if (query === undefined && stylesheet.test(path))
    return /\.module\.\w+$/.test(path) ? classNamesCode(path) : 'export default "";';
  return `export default ${quote(`/${path}`)};`;
}

/** As under Vitest, a CSS module is not read, and has every class. */
function classNamesCode(path: string): string {
  const suffix = quote(`_${hashOf(path).slice(0, 6)}`);
  const get = `(_, name) => (typeof name === "string" ? "_" + name + ${suffix} : undefined)`;
  return `export default new Proxy(Object.create(null), { get: ${get} });`;
}

function instanceCode(self: string, bytes: Buffer): string {
  const { Module } = (globalThis as unknown as { WebAssembly: WebAssemblyApi }).WebAssembly;
  let compiled: object;
  try {
    compiled = new Module(bytes);
  } catch (error) {
    throw new BuildError({ message: `cannot import this WebAssembly: ${(error as Error).message}` });
  }
  const specifiers = [...new Set(Module.imports(compiled).map(({ module }) => module))];
  const imports = specifiers.map((specifier, index) => `import * as from${index} from ${quote(specifier)};`);
  const members = specifiers.map((specifier, index) => `[${quote(specifier)}]: from${index}`);
  const exports = Module.exports(compiled).map(({ name, kind }, index) => {
    const value = `instance.exports[${quote(name)}]${kind === "global" ? ".value" : ""}`;
    return `const value${index} = ${value}; export { value${index} as ${quote(name)} };`;
  });
  const instance = `const instance = new WebAssembly.Instance(compiled, { ${members.join(", ")} });`;
  return [`import compiled from ${quote(`${self}?module`)};`, ...imports, instance, ...exports].join("\n");
}

/** TypeScript declares it only beside the DOM. */
interface WebAssemblyApi {
  Module: {
    new (bytes: Uint8Array): object;
    imports(module: object): { module: string }[];
    exports(module: object): { name: string; kind: string }[];
  };
}
