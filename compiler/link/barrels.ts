// Finds the barrels of dependencies of which the project takes only some names, and what may be left out of each.
import { mockPrefix } from "../../runtime/protocol/parts.ts";
import { nodesInCycles } from "../graph/cycles.ts";
import { type Module, type Modules, reachFrom, targetOf } from "../graph/module.ts";
import { memoize } from "../util/memoize.ts";
import { ownersOf } from "./exports.ts";

export interface Barrel {
  module: Module;
  /** All that it leads to. */
  reach: Module[];
  inert: Module[];
  active: Module[];
}

/** With fewer, to leave some out saves less than it costs to show that this is safe. */
const fewestInert = 20;

/** Most packages that reach a module link it alike. */
const known = new WeakMap<Module, Barrel | undefined>();

export function barrelsIn(modules: Modules): Barrel[] {
  const taken = [...modules.values()].flatMap((module) =>
    (module.object.facts.takenFrom ?? []).flatMap((specifier) => targetOf(modules, module, specifier) ?? []),
  );
  return [...new Set(taken)].flatMap((module) => {
    if (!known.has(module)) known.set(module, barrelAt(modules, module));
    return known.get(module) ?? [];
  });
}

function barrelAt(modules: Modules, entry: Module): Barrel | undefined {
  if (!entry.object.facts.loadEffects?.isInert) return undefined;
  const reach = reachFrom(modules, [entry]);
  if (reach.some(loadsAsynchronously)) return undefined;
  const loadedBy = memoize((module: Module) =>
    specifiersLoadedBy(module).flatMap((specifier) => targetOf(modules, module, specifier) ?? []),
  );
  // A cycle must be entered where it would be.
  const inCycles = new Set(nodesInCycles(new Set(reach), loadedBy));
  const { format } = entry.object.facts;
  const inert = new Set<Module>();
  const active = new Set<Module>();
  const visit = (module: Module): void => {
    if (inert.has(module) || active.has(module)) return;
    const mayBeLeftOut = module.object.facts.format === format && !inCycles.has(module) && isInert(modules, module);
    (mayBeLeftOut ? inert : active).add(module);
    if (mayBeLeftOut) loadedBy(module).forEach(visit);
  };
  visit(entry);
  return inert.size < fewestInert ? undefined : { module: entry, reach, inert: [...inert], active: [...active] };
}

function loadsAsynchronously({ object, imports }: Module): boolean {
  return Boolean(object.facts.awaits) || [...imports.values()].some((edge) => "external" in edge);
}

function specifiersLoadedBy({ object: { facts } }: Module): string[] {
  const required = facts.loadEffects?.requires ?? facts.requires.map(({ specifier }) => specifier);
  return [...Object.keys(facts.imports), ...required];
}

function isInert(modules: Modules, module: Module): boolean {
  const effects = module.object.facts.loadEffects;
  if (!effects?.isInert || module.refusals) return false;
  const isPlainlyLinked = (specifier: string): boolean => {
    const edge = module.imports.get(specifier) ?? module.requires.get(specifier);
    return edge !== undefined && !("external" in edge) && !module.requires.has(mockPrefix + specifier);
  };
  const callsState = effects.calls.some(([specifier, name]) => {
    const target = targetOf(modules, module, specifier);
    return keepsState(modules, name === "*" ? [target] : ownersOf(modules, target, name), name === "*");
  });
  return !callsState && specifiersLoadedBy(module).every(isPlainlyLinked);
}

/** With `followsExports`, the modules whose exports they pass on count too. */
function keepsState(modules: Modules, owners: (Module | undefined)[], followsExports: boolean): boolean {
  const reached = new Set(owners);
  for (const module of reached) {
    if (!module) continue;
    const { loadEffects, stars, reexports, detected } = module.object.facts;
    if (loadEffects?.keepsState) return true;
    if (!followsExports) continue;
    const passedOn = [...stars, ...reexports.map(([specifier]) => specifier), ...(detected?.reexports ?? [])];
    for (const specifier of passedOn) reached.add(targetOf(modules, module, specifier));
  }
  return false;
}
