// Rollup turns one ES module, with all its imports external, into code that the harness can link.
import type { OutputChunk, OutputOptions, RollupError } from "rollup";
import { anonymousDefault, importHook } from "../../runtime/protocol/image.ts";
import { BuildError } from "../diagnostic.ts";
import { requireOwn } from "../installation.ts";
import { afterStep, type Emitted } from "./emitted.ts";
import { importedNameGuard } from "./touch-up.ts";

export interface Converted {
  emitted: Emitted;
  /** Each specifier of an import statement, with the names taken from it. */
  imports: Record<string, string[]>;
  /** The `type` attribute of those imports that have one. */
  types: Record<string, string>;
  names: string[];
  stars: string[];
  topLevelAwait: boolean;
}

const guardedMember = new RegExp(`\\.${importedNameGuard.replaceAll("$", "\\$&")}([\\w$]+)`, "g");

async function convert(
  input: Emitted,
  options: (specifierOf: (id: string) => string) => OutputOptions,
): Promise<Converted> {
  const { rollup } = requireOwn("rollup") as typeof import("rollup");
  // Rollup names variables after ids, so these are ones that no variable of the module has.
  const specifiers: string[] = [];
  const specifierOf = (id: string): string =>
    id.startsWith("$import") ? specifiers[Number(id.slice("$import".length))]! : id;
  const types: Converted["types"] = {};
  let chunk: OutputChunk;
  try {
    const build = await rollup({
      input: anonymousDefault,
      treeshake: false,
      onLog: () => {},
      cache: false,
      plugins: {
        name: "tsgo-object",
        resolveId(specifier, importer, { attributes }) {
          if (importer === undefined) return specifier;
          if (attributes.type) types[specifier] = attributes.type;
          if (!specifiers.includes(specifier)) specifiers.push(specifier);
          return { id: `$import${specifiers.indexOf(specifier)}`, external: true };
        },
        load: () => input.code,
        renderDynamicImport: ({ format }) => (format === "cjs" ? { left: `${importHook}(`, right: ")" } : null),
      },
    });
    const common: OutputOptions = {
      sourcemap: true,
      sourcemapExcludeSources: true,
      indent: false,
      exports: "named",
      paths: specifierOf,
      externalImportAttributes: false,
      freeze: false,
    };
    [chunk] = (await build.generate({ ...common, ...options(specifierOf) })).output;
  } catch (error) {
    throw new BuildError({
      line: 1,
      column: 1,
      message: `syntax error: ${(error as RollupError).message.replace(`${anonymousDefault} `, "")}`,
    });
  }
  const code = chunk.code
    .replace(/\n\/\/# sourceMappingURL=.*\n$/, "")
    .replace(guardedMember, (whole, name: string) => `.${name}`.padEnd(whole.length));
  const bindings = Object.entries(chunk.importedBindings);
  return {
    emitted: afterStep(input, code, chunk.map),
    imports: Object.fromEntries(
      bindings.map(([specifier, names]) => [specifier, names.map((name) => name.replace(importedNameGuard, ""))]),
    ),
    types,
    names: chunk.exports.filter((name) => !name.startsWith("*$import")),
    stars: chunk.exports.filter((name) => name.startsWith("*$import")).map((name) => specifierOf(name.slice(1))),
    topLevelAwait: /^execute: \(async /m.test(/^execute: .*/m.exec(code)?.[0] ?? ""),
  };
}

const executeWithHoistedExports =
  /^(execute: \((?:async )?function) (\(\) \{\n\nexports\((?:"[^\n]*", [^\s(),]+|\{\n(?:[^\n]+: [^\s(),]+,?\n)+\})\);\n)\n/m;

/** Converts to Rollup's system format, as an expression's body that returns the registration. */
export async function toSystem(input: Emitted): Promise<Converted> {
  const converted = await convert(input, () => ({ format: "system" }));
  const { code } = converted.emitted;
  const executeStart = code.search(/^execute: /m);
  const body = code.slice(executeStart);
  // Functions are exported as the module starts to run. Yielding after that lets the harness do it earlier,
  // as a cycle needs. No line moves.
  const hoisted =
    body.search(executeWithHoistedExports) === 0 ? body.replace(executeWithHoistedExports, "$1* $2yield;\n") : body;
  converted.emitted.code =
    code.slice(0, executeStart).replace("System.register(", "return ((...all) => all)(") + hoisted;
  return converted;
}

export interface CommonJsStyle {
  /** Specifiers whose `import * as` is the module itself, as without `esModuleInterop`. */
  rawNamespaces: string[];
  /** Exported function declarations, which a cycle may call before the module has run. */
  hoisted: string[];
  hasExports: boolean;
}

/** Converts as tsc would for `"module": "commonjs"`: exports can be replaced, and importers see that. */
export function toCommonJs(input: Emitted, { rawNamespaces, hoisted, hasExports }: CommonJsStyle): Promise<Converted> {
  return convert(input, (specifierOf) => ({
    format: "cjs",
    esModule: hasExports,
    interop: (id) => (id !== null && rawNamespaces.includes(specifierOf(id)) ? "esModule" : "auto"),
    intro: hoisted.map((name) => `exports.${name} = ${name};`).join(" "),
  }));
}
