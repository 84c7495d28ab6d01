// What can be known of modules' exports before they run.
import type { Declaration, ModuleImage } from "../../runtime/protocol/image.ts";
import { isFuzzName } from "../../runtime/protocol/naming.ts";
import type { ObjectFacts } from "../compile/object.ts";
import type { Diagnostic } from "../diagnostic.ts";
import type { Files } from "../disk/files.ts";
import { diagnosticAt, type Module, moduleKey, type Modules, targetOf } from "../graph/module.ts";
import { isTypeScriptFileName } from "../project/file-names.ts";
import type { Export } from "../scan/declarations.ts";
import type { ImportedName, Reexport } from "../scan/module-record.ts";
import { memoize } from "../util/memoize.ts";

const exportTables = new WeakMap<ObjectFacts, Map<string, Reexport | undefined>>();

/** Each name that a module exports itself, with its origin if it is only passed on. */
function exportTable(facts: ObjectFacts): Map<string, Reexport | undefined> {
  if (!exportTables.has(facts)) {
    const reexports = new Map(facts.reexports.map((reexport) => [reexport[2], reexport]));
    exportTables.set(facts, new Map(facts.names.map((name) => [name, reexports.get(name)])));
  }
  return exportTables.get(facts)!;
}

/** The module that declares a name. One that is no ES module may have any, and is undefined if it is not ours. */
type Owner = Module | undefined;

/** As the standard's ResolveExport, but it gives every candidate. More than one makes the name ambiguous. */
export function ownersOf(modules: Modules, module: Owner, name: string, asked = new Set<string>()): Owner[] {
  if (module?.object.facts.format !== "esm") return [module];
  const { facts } = module.object;
  const names = exportTable(facts);
  const reexport = names.get(name);
  if (names.has(name) && !reexport) return [module];
  if (reexport?.[1] === "*") return [targetOf(modules, module, reexport[0])];
  if (!reexport && (name === "default" || facts.stars.length === 0)) return [];
  const question = `${name}\0${moduleKey(module.ref)}`;
  if (asked.has(question)) return [];
  asked.add(question);
  const follow = (specifier: string, original: string): Owner[] =>
    ownersOf(modules, targetOf(modules, module, specifier), original, asked);
  return reexport ? follow(reexport[0], reexport[1]) : facts.stars.flatMap((specifier) => follow(specifier, name));
}

function isEsModule(module: Owner): boolean {
  return module?.object.facts.format === "esm";
}

/** Whether the name is surely there. */
export function isEsExport(modules: Modules, module: Owner, name: string): boolean {
  const owners = new Set(ownersOf(modules, module, name));
  return owners.size === 1 && [...owners].every(isEsModule);
}

/** A module's own export names and those that it passes on, less the types that it passes on without saying `type`. */
export function valueExports(modules: Modules, module: Module): Pick<ModuleImage, "names" | "reexports"> {
  const { facts } = module.object;
  const mayHaveTypes = isTypeScriptFileName(module.ref.file) && facts.reexports.length > 0;
  const names = mayHaveTypes ? facts.names.filter((name) => ownersOf(modules, module, name).length > 0) : facts.names;
  const reexports = names.flatMap((name) => {
    const reexport = exportTable(facts).get(name);
    return reexport && Object.hasOwn(facts.imports, reexport[0]) ? [reexport] : [];
  });
  return { names: names.length > 0 ? names : undefined, reexports: reexports.length > 0 ? reexports : undefined };
}

/** The names that a module takes from others, less those that TypeScript only passes on, which may be types. */
export function importedNames({ object, ref }: Module): ImportedName[] {
  const { imports, reexports } = object.facts;
  const mayBeTypes = new Set(isTypeScriptFileName(ref.file) ? reexports.map(([from, name]) => `${from}\0${name}`) : []);
  return Object.entries(imports).flatMap(([specifier, names]) =>
    names
      .filter((name) => name !== "*" && !mayBeTypes.has(`${specifier}\0${name}`))
      .map((name): ImportedName => [specifier, name]),
  );
}

/** Unbundled, importing a name that is missing or ambiguous stops the program. */
export function missingImports(modules: Modules, module: Module, files: Files): Diagnostic[] {
  return importedNames(module).flatMap(([specifier, name]) => {
    const owners = [...new Set(ownersOf(modules, targetOf(modules, module, specifier), name))];
    if (owners.length === 0)
      return [diagnosticAt(files, module, specifier, `"${specifier}" has no export named "${name}"`)];
    const [first, second] = owners.filter(isEsModule).map((owner) => owner!.path);
    if (second === undefined) return [];
    const message = `"${specifier}" takes "${name}" from both ${first} and ${second}: export one of them by name`;
    return [diagnosticAt(files, module, specifier, message)];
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
    const isHelper = isFuzzName(own.name) && !(isFuzzName(from.name) && theirs.has(from.name));
    if (isHelper) return [];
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
