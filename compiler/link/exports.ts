// What can be known of modules' exports before they run.
import type { Declaration } from "../../runtime/protocol/image.ts";
import type { Export } from "../compile/declarations.ts";
import type { ObjectFacts } from "../compile/object.ts";
import type { Diagnostic } from "../diagnostic.ts";
import type { Files } from "../disk/files.ts";
import { memoize } from "../memoize.ts";
import { isTypeScriptFileName } from "../project/file-names.ts";
import { diagnosticAt, type Module, moduleKey } from "./module.ts";

export type Modules = Map<string, Module>;
type Reexport = ObjectFacts["reexports"][number];

export function targetOf(modules: Modules, module: Module, specifier: string): Module | undefined {
  const edge = module.imports.get(specifier) ?? module.requires.get(specifier);
  return edge && "to" in edge ? modules.get(moduleKey(edge.to)) : undefined;
}

const exportTables = new WeakMap<ObjectFacts, Map<string, Reexport | undefined>>();

/** Each name that a module exports itself, with its origin if it is only passed on. */
function exportTable(facts: ObjectFacts): Map<string, Reexport | undefined> {
  if (!exportTables.has(facts)) {
    const reexports = new Map(facts.reexports.map((reexport) => [reexport[2], reexport]));
    exportTables.set(facts, new Map(facts.names.map((name) => [name, reexports.get(name)])));
  }
  return exportTables.get(facts)!;
}

/** False only if the name is surely not there: CommonJS and built-ins may have any. */
function mayExport(modules: Modules, module: Module | undefined, name: string, seen = new Set<Module>()): boolean {
  if (module?.object.facts.format !== "esm") return true;
  if (seen.has(module)) return false;
  const { stars } = module.object.facts;
  const names = exportTable(module.object.facts);
  const inner = (specifier: string, original: string): boolean =>
    mayExport(modules, targetOf(modules, module, specifier), original, new Set([...seen, module]));
  if (!names.has(name)) return name !== "default" && stars.some((specifier) => inner(specifier, name));
  const reexport = module.isOwn ? names.get(name) : undefined;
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

export type TestDeclaration = Declaration & Pick<Export, "isFunction" | "whyNotRun">;

/** The tests that a module exports, in source order, with re-exports followed. */
export function declarationsOf(modules: Modules, module: Module, seen: Module[] = []): TestDeclaration[] {
  if (seen.includes(module)) return [];
  const { exports } = module.object.facts;
  const ownNames = new Set(exports.map(({ name }) => name));
  const declarationsFrom = memoize((specifier) => {
    const target = targetOf(modules, module, specifier);
    return firstByName(target ? declarationsOf(modules, target, [...seen, module]) : []);
  });
  const found = exports.flatMap(({ from, ...own }): TestDeclaration[] => {
    if (!from) return [own];
    const theirs = declarationsFrom(from.specifier);
    if (own.name !== "*") return [{ ...theirs.get(from.name), ...own }];
    return [...theirs.values()]
      .filter(({ name }) => !ownNames.has(name))
      .map((declaration) => ({ ...declaration, line: own.line }));
  });
  return [...firstByName(found).values()];
}

function firstByName(declarations: TestDeclaration[]): Map<string, TestDeclaration> {
  const byName = new Map<string, TestDeclaration>();
  for (const declaration of declarations) if (!byName.has(declaration.name)) byName.set(declaration.name, declaration);
  return byName;
}
