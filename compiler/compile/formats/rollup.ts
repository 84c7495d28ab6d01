// Rollup turns one ES module, with all its imports external, into code that the harness can link.
import type { OutputChunk, OutputOptions, Plugin, RollupError } from "rollup";
import { anonymousDefault, deferPrefix, importHook } from "../../../runtime/protocol/image.ts";
import { requireCompiled } from "../../cache/compiled-code.ts";
import { BuildError } from "../../diagnostic.ts";
import { afterStep, type Emitted } from "../../syntax/emitted.ts";
import { refusalFor } from "../../syntax/limits.ts";
import { makeLoadable } from "./system-wrapper.ts";
import { unguardCode, unguardName } from "./touch-up.ts";

export interface Converted {
  emitted: Emitted;
  /** Each specifier of an import statement, with the names taken from it. */
  imports: Record<string, string[]>;
  /** The `type` attribute of those imports that have one. */
  types: Record<string, string>;
  names: string[];
  stars: string[];
}

export class ReassignedImport extends BuildError {}

/** Rollup names variables after ids, so the ids of imports start with what no variable of the module does. */
const idPrefix = "$import";

/** The ids that stand for a module's specifiers while Rollup has it. */
class ImportIds {
  readonly #specifiers: string[] = [];

  idOf(specifier: string): string {
    if (!this.#specifiers.includes(specifier)) this.#specifiers.push(specifier);
    return idPrefix + this.#specifiers.indexOf(specifier);
  }

  specifierOf(id: string): string {
    return id.startsWith(idPrefix) ? this.#specifiers[Number(id.slice(idPrefix.length))]! : id;
  }
}

async function convert(input: Emitted, ids: ImportIds, options: OutputOptions): Promise<Converted> {
  const types: Converted["types"] = {};
  const plugin: Plugin = {
    name: "tsgo-object",
    resolveId(specifier, importer, { attributes }) {
      if (importer === undefined) return specifier;
      if (attributes.type) types[withoutPhase(specifier)] = attributes.type;
      return { id: ids.idOf(specifier), external: true };
    },
    // Without an export, Rollup may read it as a script, where `await` is a name.
    load: () => `${input.code}\nexport {};`,
    renderDynamicImport: ({ format }) => (format === "cjs" ? { left: `${importHook}(`, right: ")" } : null),
  };
  const chunk = await generate(plugin, { ...options, paths: (id) => ids.specifierOf(id) });
  const imports = new Map<string, string[]>();
  for (const [written, names] of Object.entries(chunk.importedBindings)) {
    const specifier = withoutPhase(written);
    imports.set(specifier, [...(imports.get(specifier) ?? []), ...names.map(unguardName)]);
  }
  const isStar = (name: string): boolean => name.startsWith(`*${idPrefix}`);
  return {
    emitted: afterStep(input, unguardCode(chunk.code.trimEnd()), chunk.map),
    imports: Object.fromEntries(imports),
    types,
    names: chunk.exports.filter((name) => !isStar(name)),
    stars: chunk.exports.filter(isStar).map((name) => ids.specifierOf(name.slice(1))),
  };
}

function withoutPhase(specifier: string): string {
  return specifier.startsWith(deferPrefix) ? specifier.slice(deferPrefix.length) : specifier;
}

async function generate(plugin: Plugin, options: OutputOptions): Promise<OutputChunk> {
  const { rollup } = requireCompiled("rollup") as typeof import("rollup");
  try {
    const build = await rollup({
      input: anonymousDefault,
      treeshake: false,
      onLog: () => {},
      cache: false,
      plugins: plugin,
    });
    const { output } = await build.generate({
      sourcemap: "hidden",
      sourcemapExcludeSources: true,
      indent: false,
      exports: "named",
      externalImportAttributes: false,
      freeze: false,
      ...options,
    });
    return output[0];
  } catch (error) {
    if (refusalFor(error)) throw error;
    const cause = (error as RollupError).message.replace(`${anonymousDefault} `, "");
    const Failure = (error as RollupError).code === "ILLEGAL_REASSIGNMENT" ? ReassignedImport : BuildError;
    throw new Failure({ line: 1, column: 1, fault: "syntax", message: `syntax error: ${cause}` });
  }
}

/** Converts to Rollup's system format, as an expression's body that returns the registration. */
export async function toSystem(input: Emitted): Promise<Converted & { topLevelAwait: boolean }> {
  const converted = await convert(input, new ImportIds(), { format: "system" });
  const { code, topLevelAwait } = makeLoadable(converted.emitted.code);
  return { ...converted, emitted: { ...converted.emitted, code }, topLevelAwait };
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
  const ids = new ImportIds();
  return convert(input, ids, {
    format: "cjs",
    esModule: hasExports,
    interop: (id) => (id !== null && rawNamespaces.includes(ids.specifierOf(id)) ? "esModule" : "auto"),
    intro: hoisted.map((name) => `exports.${name} = ${name};`).join(" "),
  });
}
