// What works in the checkout, and may not on another machine.
import type { Diagnostic } from "../diagnostic.ts";
import { type Module, ownerOf } from "../graph/module.ts";
import { groupBy } from "../util/group-by.ts";

/** One warning for each dependency that may need more than its code, and those of each module of the project's. */
export function shippingWarningsOf(modules: Module[]): Diagnostic[] {
  const own = modules
    .filter(({ isOwn }) => isOwn)
    .flatMap((module) => [...module.shippingWarnings, ...computedImport(module)]);
  const dependencies = groupBy(
    modules.filter(({ isOwn }) => !isOwn),
    ownerOf,
  );
  const theirs = [...dependencies.values()].flatMap((members) => {
    const certain = members.flatMap((module) => module.shippingWarnings);
    return certain.length > 0
      ? certain
      : [...members.flatMap(computedImport), ...members.flatMap(hiddenNeeds)].slice(0, 1);
  });
  return [...own, ...theirs];
}

function computedImport(module: Module): Diagnostic[] {
  const [position] = module.object.facts.computed;
  const remedy = module.isOwn ? 'add the files that it may name to "embed"' : externalRemedy(module);
  const message = `a computed import or require cannot be followed, so a shipped binary may lack its target: ${remedy}`;
  return position ? [{ file: module.ref.url ?? module.ref.file, ...position, message }] : [];
}

function hiddenNeeds(module: Module): Diagnostic[] {
  const { ownPlace, hidesImport } = module.object.facts;
  // A fetched module has no folder, and no package to leave out.
  if (module.ref.url !== undefined || (!ownPlace && !hidesImport)) return [];
  const need = hidesImport ? "may load a package by name" : "may read files of its own";
  const message = `"${ownerOf(module)}" ${need}, which a shipped binary lacks: ${externalRemedy(module)}`;
  return [{ file: module.ref.file, ...(hidesImport ? {} : ownPlace), message }];
}

function externalRemedy(module: Module): string {
  return `if it fails there, add "${ownerOf(module)}" to "external"`;
}
