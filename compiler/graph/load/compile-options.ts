import { basename, dirname, extname } from "node:path";
import { hasTransformer, isEsModuleToJest, transformerOf } from "../../compat/jest/files.ts";
import type { JestFileRules, Rules } from "../../compat/rules.ts";
import { type CompileOptions, emitOptionsOf } from "../../compile/options.ts";
import { BuildError } from "../../diagnostic.ts";
import { isNodeModuleKind } from "../../project/effective-options.ts";
import { isTestFileName, isTypeScriptFileName } from "../../project/file-names.ts";
import type { Project } from "../../project/project.ts";
import { languageOf } from "../../syntax/parse.ts";
import { isOwn, type ModuleRef } from "../module.ts";
import type { Toolchain } from "../toolchain.ts";
import { isAsset } from "./assets.ts";

const codeExtensions = /^(\.[mc]?[jt]s|\.[jt]sx|)$/;

/** How a file is to be compiled, from its name, its package.json and its tsconfig. */
export function compileOptionsFor(ref: ModuleRef, toolchain: Toolchain): CompileOptions {
  const extension = ref.extension ?? extname(ref.file);
  if (ref.as === "text" || ref.as === "bytes") return dataOptions(ref.as);
  const { rules } = toolchain;
  if (rules?.jestFiles && isScriptToJest(ref, rules.jestFiles)) return scriptOptions(ref);
  if (isAsset(ref)) return { kind: "js", format: "module", isOwn: false, isTest: false, emit: {} };
  if (ref.as === "json" || extension === ".json") return dataOptions("json");
  if (!isKnownKind(ref)) {
    throw new BuildError({
      message: `a ${extension} file cannot be imported as code: import it with { type: "text" }, or read it with node:fs`,
    });
  }
  const kind = languageOf(extension);
  const own = isOwn(ref);
  const tsOptions = own ? toolchain.optionsOf(ref.file) : {};
  const mayEmitCommonJs = extension === ".cts" || tsOptions.module === "commonjs" || isNodeModuleKind(tsOptions.module);
  const formatUnlessModule = kind.startsWith("ts") && mayEmitCommonJs ? "commonjs" : "detect";
  const options: CompileOptions = {
    kind,
    format: isDeclaredModule(ref, toolchain) ? "module" : formatUnlessModule,
    isOwn: own,
    isTest: own && isTestFileName(basename(ref.file)),
    emit: emitOptionsOf(tsOptions),
  };
  if (own && rules?.jestFiles)
    return underJest(underRules(options, rules), ref.file, rules.jestFiles, toolchain.project);
  if (own) return rules ? underRules(options, rules) : options;
  if (!rules?.hoisting) return options;
  const claimsNoEffects = toolchain.project.packageScope(dirname(ref.file))?.value("sideEffects") === false;
  return { ...options, mayMock: rules.hoisting === "jest" || undefined, claimsNoEffects: claimsNoEffects || undefined };
}

function underRules(options: CompileOptions, rules: Rules): CompileOptions {
  const format = rules.formats?.[options.format] ?? options.format;
  return { ...options, hoisting: rules.hoisting, format, emit: { ...options.emit, ...rules.emit } };
}

function underJest(options: CompileOptions, file: string, rules: JestFileRules, project: Project): CompileOptions {
  if (rules.leavesRestToNode && !hasTransformer(file, rules)) return options;
  const jestTransformer = transformerOf(file, rules);
  const isEsModule = isEsModuleToJest(file, rules, project);
  if (jestTransformer === "ts-jest" || jestTransformer === "preset")
    return { ...options, jestTransformer, format: isEsModule ? "module" : "commonjs" };
  return { ...options, jestTransformer, kind: "js", format: isEsModule ? "module" : "detect" };
}

/** Jest knows no assets: it runs a file of any other kind as JavaScript, and so too a dependency's TypeScript. */
function isScriptToJest(ref: ModuleRef, rules: JestFileRules): boolean {
  if (ref.as !== undefined || ref.file.endsWith(".wasm")) return false;
  if (isAsset(ref) || !isKnownKind(ref)) return true;
  return !isOwn(ref) && isTypeScriptFileName(ref.file) && transformerOf(ref.file, rules) === "none";
}

function scriptOptions(ref: ModuleRef): CompileOptions {
  return { kind: "js", format: "detect", isOwn: isOwn(ref), isTest: false, emit: {}, jestTransformer: "none" };
}

/** Whether it is of a kind that we compile. The runtime, or a hook in it, may know others. */
export function isKnownKind(ref: ModuleRef): boolean {
  const extension = ref.extension ?? extname(ref.file);
  return ref.as !== undefined || extension === ".json" || codeExtensions.test(extension) || isAsset(ref);
}

export function dataOptions(kind: "json" | "text" | "bytes"): CompileOptions {
  return { kind, format: "detect", isOwn: false, isTest: false, emit: {} };
}

/** Whether its name or its package makes a file CommonJS to Node, whatever its syntax. */
export function isDeclaredScript(ref: ModuleRef, project: Project): boolean {
  return declaredType(ref, project) === "commonjs";
}

/** Whether its name or its package makes a file an ES module, whatever its syntax. */
function isDeclaredModule(ref: ModuleRef, { project, deno }: Toolchain): boolean {
  const type = declaredType(ref, project);
  const isModuleByDefault = deno !== undefined && isOwn(ref);
  return isModuleByDefault ? type !== "commonjs" : type === "module";
}

/** In the words of package.json's `type`. */
function declaredType(ref: ModuleRef, project: Project): unknown {
  const extension = ref.extension ?? extname(ref.file);
  const packageType = ref.url === undefined ? project.packageScope(dirname(ref.file))?.value("type") : "module";
  if (extension.startsWith(".m")) return "module";
  return extension.startsWith(".c") ? "commonjs" : packageType;
}
