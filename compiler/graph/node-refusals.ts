// Where a runner leaves a module to Node itself: what Node would refuse of it, although we can find and compile it.
import { basename, extname } from "node:path";
import type { NodeRefusals } from "../../runtime/protocol/image.ts";
import type { Rules } from "../compat/rules.ts";
import { isInNodeModules } from "../disk/paths.ts";
import { isTypeScriptFileName } from "../project/file-names.ts";
import type { Finders } from "./find.ts";
import type { Import } from "./load/pipeline.ts";
import type { Module, ModuleRef } from "./module.ts";

type Refusal = [code: string | undefined, reason: string];

const importable = /^(\.[mc]?[jt]s|\.json|\.node|\.wasm|)$/;

export async function nodeRefusalsOf(
  module: Module,
  requests: Import[],
  context: Finders & { rules: Rules | undefined },
): Promise<NodeRefusals | undefined> {
  const loads = context.rules?.nodeLoads;
  if (loads === undefined) return undefined;
  const isAll = loads === "all";
  const mayImportByNode = isAll || (!module.isOwn && module.ref.id === undefined);
  const refusals: NodeRefusals = {};
  for (const { specifier, mode } of requests) {
    const edge = (mode === "import" ? module.imports : module.requires).get(specifier);
    if (!edge || !("to" in edge) || edge.to.alias) continue;
    // Our compiler may have made a `require` of an import.
    const written = module.object.facts.written.includes(specifier) ? "import" : mode;
    if (written !== mode && !isAll) refusals.importsByRequire = true;
    if (written === "import" && !mayImportByNode) continue;
    const [code, reason] = refusalOf(module, { specifier, mode: written }, edge.to, context) ?? [];
    if (reason === undefined) continue;
    refusals[mode] ??= {};
    refusals[mode][specifier] = { code, message: `${module.path}: Node cannot ${written} "${specifier}": ${reason}` };
  }
  if (refusals.import && !isAll) {
    if (await isInlined(module.ref, context)) delete refusals.import;
    for (const refusal of Object.values(refusals.import ?? {}))
      refusal.message += ", or add the package to Vitest's server.deps.inline";
  }
  const ofSource = sourceRefusalOf(module);
  if (ofSource)
    refusals[isAll ? "running" : "requiring"] = {
      code: ofSource[0],
      message: `${module.path}: Node cannot run ${ofSource[1]}, or load it through a compiler such as tsx`,
    };
  if (isAll && isUndeclaredEsModule(module)) refusals.commonJsVariables = true;
  return Object.keys(refusals).length > 0 ? refusals : undefined;
}

function refusalOf(module: Module, request: Import, { file }: ModuleRef, { resolver }: Finders): Refusal | undefined {
  const { specifier, mode } = request;
  if (resolver.isBeyondNode(specifier, module.ref, mode, file)) {
    const code = mode === "import" ? "ERR_MODULE_NOT_FOUND" : "MODULE_NOT_FOUND";
    return [code, `only a bundler or a compiler finds ${basename(file)} by that name: give the file's whole path`];
  }
  if (mode === "require") return undefined;
  const { imports, types } = module.object.facts;
  const extension = extname(file);
  const name = types[specifier] === "json" && imports[specifier]?.find((one) => one !== "default" && one !== "*");
  if (name) return [undefined, `JSON has no export named "${name}": import its default`];
  if (types[specifier] !== undefined) return undefined;
  if (!importable.test(extension))
    return ["ERR_UNKNOWN_FILE_EXTENSION", `it knows no ${extension} files: import what is built from this one`];
  // Only a statement's attributes are known here.
  if (extension === ".json" && Object.hasOwn(imports, specifier))
    return ["ERR_IMPORT_ATTRIBUTE_MISSING", 'it is JSON: add with { type: "json" }'];
  return undefined;
}

/** As the newest Node sees it, so that plain TypeScript runs on an older one too. */
function sourceRefusalOf(module: Module): Refusal | undefined {
  const { file, alias } = module.ref;
  const { facts } = module.object;
  if (alias || (facts.format !== "esm" && facts.format !== "cjs")) return undefined;
  if (isInNodeModules(file) && isTypeScriptFileName(file))
    return ["ERR_UNSUPPORTED_NODE_MODULES_TYPE_STRIPPING", "TypeScript in node_modules: build the package"];
  if (module.isDeclaredScript && isUndeclaredEsModule(module))
    return [undefined, 'import and export in CommonJS: set "type": "module"'];
  const syntax = facts.features?.beyondStripping;
  return syntax === undefined ? undefined : ["ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX", `${syntax}: write it without`];
}

/** Node takes a file that imports and exports only types for CommonJS. */
function isUndeclaredEsModule({ isDeclaredModule, object: { facts } }: Module): boolean {
  return facts.format === "esm" && !isDeclaredModule && Object.keys(facts.imports).length + facts.names.length > 0;
}

/** Vitest inlines some dependencies unasked, and our resolver links them as any other. */
async function isInlined(ref: ModuleRef, { pipeline }: Finders): Promise<boolean> {
  const [found] = await pipeline!.resolve(ref, [{ specifier: ref.file, mode: "import" }]);
  return found?.kind !== "file" || found.id !== undefined;
}
