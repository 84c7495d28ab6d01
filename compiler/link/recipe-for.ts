import { basename, dirname, extname } from "node:path";
import { emitOptionsOf, type Recipe } from "../compile/recipe.ts";
import type { Language } from "../compile/syntax.ts";
import { BuildError } from "../diagnostic.ts";
import { isNodeModuleKind } from "../project/effective-options.ts";
import { isTestFileName } from "../project/file-names.ts";
import type { Toolchain } from "../toolchain.ts";
import { isOwn, type ModuleRef } from "./module.ts";

const languages: Record<string, Language> = { ".ts": "ts", ".mts": "ts", ".cts": "ts", ".tsx": "tsx", ".jsx": "jsx" };
const codeExtensions = /^(\.[mc]?[jt]s|\.[jt]sx|)$/;

/** How a file is to be compiled, from its name, its package.json and its tsconfig. */
export function recipeFor(ref: ModuleRef, toolchain: Toolchain): Recipe {
  const { project, deno } = toolchain;
  const extension = ref.extension ?? extname(ref.file);
  const own = isOwn(ref);
  if (ref.as === "text" || ref.as === "bytes" || extension === ".json" || ref.as === "json") {
    return {
      kind: ref.as === "text" || ref.as === "bytes" ? ref.as : "json",
      format: "detect",
      isOwn: false,
      isTest: false,
      options: {},
    };
  }
  if (!codeExtensions.test(extension)) {
    throw new BuildError({
      message: `a ${extension} file cannot be imported as code: import it with { type: "text" }, or read it with node:fs`,
    });
  }
  const kind = languages[extension] ?? "js";
  const options = own ? toolchain.optionsOf(ref.file) : {};
  const scopeType = ref.url === undefined ? project.packageScope(dirname(ref.file))?.value("type") : "module";
  const isModule =
    extension.startsWith(".m") ||
    (!extension.startsWith(".c") && (scopeType === "module" || (Boolean(deno) && own && scopeType !== "commonjs")));
  const tscMakesCommonJs =
    kind.startsWith("ts") &&
    (extension === ".cts" || options.module === "commonjs" || isNodeModuleKind(options.module));
  const format = isModule ? "module" : tscMakesCommonJs ? "commonjs" : "detect";
  return {
    kind,
    format,
    isOwn: own,
    isTest: own && isTestFileName(basename(ref.file)),
    options: emitOptionsOf(options),
  };
}
