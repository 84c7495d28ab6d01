// Rollup turns one ES module, with all its imports external, into code that the harness can link.
import type { OutputChunk, OutputOptions, Plugin } from "rollup";
import { importHook } from "../../../runtime/protocol/image.ts";
import { requireCompiled } from "../../cache/compiled-code.ts";
import { BuildError } from "../../diagnostic.ts";
import { afterStep, type Emitted } from "../../syntax/emitted.ts";
import { refusalFor } from "../../syntax/limits.ts";
import { defaultVariable, hoistedFunctions, type ModuleTree } from "./module-tree.ts";
import { makeLoadable } from "./system-wrapper.ts";

/** Rollup names an anonymous default export after this. */
const moduleId = "default$";
/** Rollup names variables after ids, so an import's id is not its specifier, which a variable may be named like. */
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

async function generate(code: string, ids: ImportIds, options: OutputOptions): Promise<OutputChunk> {
  const { rollup } = requireCompiled("rollup") as typeof import("rollup");
  const plugin: Plugin = {
    name: "tsgo-object",
    resolveId: (specifier, importer) =>
      importer === undefined ? specifier : { id: ids.idOf(specifier), external: true },
    // Without an export, Rollup may read it as a script, where `await` is a name.
    load: () => `${code}\nexport {};`,
    renderDynamicImport: ({ format }) => (format === "cjs" ? { left: `${importHook}(`, right: ")" } : null),
  };
  const build = await rollup({ input: moduleId, treeshake: false, onLog: () => {}, cache: false, plugins: plugin });
  const { output } = await build.generate({
    sourcemap: "hidden",
    sourcemapExcludeSources: true,
    indent: false,
    exports: "named",
    externalImportAttributes: false,
    freeze: false,
    paths: (id) => ids.specifierOf(id),
    ...options,
  });
  return output[0];
}

/**
 * Converts to Rollup's system format, as an expression's body that returns the registration. Gives nothing if Rollup
 * refuses the module, as for an assignment to a constant, or renames a variable, which changes a function's `name`.
 */
export async function toSystem(input: Emitted): Promise<Emitted | undefined> {
  const chunk = await generate(input.code, new ImportIds(), { format: "system" }).catch(() => undefined);
  // The map has the original of each name that Rollup has changed.
  if (!chunk || chunk.map!.names.length > 0) return undefined;
  return afterStep(input, makeLoadable(chunk.code.trimEnd(), chunk.modules[moduleId]!.code ?? ""), chunk.map);
}

export interface CommonJsStyle {
  /** Specifiers whose `import * as` is the module itself, as without `esModuleInterop`. */
  rawNamespaces: string[];
  hasExports: boolean;
}

/** Converts as tsc would for `"module": "commonjs"`: exports can be replaced, and importers see that. */
export async function toCommonJs(input: Emitted, tree: ModuleTree, style: CommonJsStyle): Promise<Emitted> {
  const ids = new ImportIds();
  const hoisting = functionExports(tree);
  try {
    // As a function of the module's, it follows any variable that Rollup renames.
    const code = hoisting ? `${input.code}\nfunction $tsgoHoist($tsgoExports) { ${hoisting} }` : input.code;
    const chunk = await generate(code, ids, {
      format: "cjs",
      esModule: style.hasExports,
      interop: (id) => (id !== null && style.rawNamespaces.includes(ids.specifierOf(id)) ? "esModule" : "auto"),
      intro: hoisting ? "$tsgoHoist(exports);" : "",
    });
    return afterStep(input, chunk.code.trimEnd(), chunk.map);
  } catch (error) {
    if (refusalFor(error)) throw error;
    const cause = (error as Error).message.replace(`${moduleId} `, "");
    throw new BuildError({ line: 1, column: 1, fault: "syntax", message: `syntax error: ${cause}` });
  }
}

function functionExports(tree: ModuleTree): string {
  const named = hoistedFunctions(tree).filter((local) => local !== defaultVariable);
  const assignments = named.flatMap((local) =>
    (tree.exportNames.get(local) ?? []).map((name) => `$tsgoExports[${JSON.stringify(name)}] = ${local};`),
  );
  return assignments.join(" ");
}
