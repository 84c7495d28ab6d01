// What can be known of modules' exports before they run.
import type { Declaration } from "../../runtime/protocol/image.ts";
import type { Export } from "../compile/declarations.ts";
import type { Diagnostic } from "../diagnostic.ts";
import type { Files } from "../disk/files.ts";
import { isTypeScriptFileName } from "../project/file-names.ts";
import { diagnosticAt, type Module, moduleKey } from "./module.ts";

export type Modules = Map<string, Module>;

function targetOf(modules: Modules, module: Module, specifier: string): Module | undefined {
  const edge = module.imports.get(specifier) ?? module.requires.get(specifier);
  return edge && "to" in edge ? modules.get(moduleKey(edge.to)) : undefined;
}

/** False only if the name is surely not there: CommonJS and built-ins may have any. */
function mayExport(modules: Modules, module: Module | undefined, name: string, seen = new Set<Module>()): boolean {
  if (module?.object.facts.format !== "esm") return true;
  if (seen.has(module)) return false;
  const { names, stars, reexports } = module.object.facts;
  const inner = (specifier: string, original: string): boolean =>
    mayExport(modules, targetOf(modules, module, specifier), original, new Set([...seen, module]));
  if (!names.includes(name)) return name !== "default" && stars.some((specifier) => inner(specifier, name));
  const reexport = module.isOwn ? reexports.find(([, , exported]) => exported === name) : undefined;
  return !reexport || inner(reexport[0], reexport[1]);
}

/** A module's own export names, less the types that it passes on without saying `type`. */
export function valueNames(modules: Modules, module: Module): string[] {
  const { names, reexports } = module.object.facts;
  return module.isOwn && reexports.length > 0 ? names.filter((name) => mayExport(modules, module, name)) : names;
}

/** Unbundled, importing a name that is not exported stops the program. Here it would be silently undefined. */
export function missingImports(modules: Modules, module: Module, files: Files): Diagnostic[] {
  const { imports, reexports } = module.object.facts;
  const mayBeType = (specifier: string, name: string): boolean =>
    isTypeScriptFileName(module.ref.file) &&
    reexports.some(([from, original]) => from === specifier && original === name);
  return Object.entries(imports).flatMap(([specifier, names]) => {
    const target = targetOf(modules, module, specifier);
    return names
      .filter((name) => name !== "*" && !mayExport(modules, target, name) && !mayBeType(specifier, name))
      .map((name) => diagnosticAt(files, module, specifier, `"${specifier}" has no export named "${name}"`));
  });
}

export type TestDeclaration = Declaration & Pick<Export, "isFunction">;

/** The tests that a module exports, in source order, with re-exports followed. */
export function declarationsOf(modules: Modules, module: Module, seen: Module[] = []): TestDeclaration[] {
  if (seen.includes(module)) return [];
  const { exports } = module.object.facts;
  const found = exports.flatMap(({ from, ...own }): TestDeclaration[] => {
    if (!from) return [own];
    const target = targetOf(modules, module, from.specifier);
    const theirs = target ? declarationsOf(modules, target, [...seen, module]) : [];
    if (own.name !== "*") return [{ ...theirs.find(({ name }) => name === from.name), ...own }];
    return theirs
      .filter(({ name }) => !exports.some((other) => other.name === name))
      .map((declaration) => ({ ...declaration, line: own.line }));
  });
  return found.filter(({ name }, index) => found.findIndex((other) => other.name === name) === index);
}
