// What the loader needs in order to refuse the named imports that Node would refuse.
import type { ModuleImage } from "../../runtime/protocol/image.ts";
import { type Module, type Modules, targetOf } from "../graph/module.ts";
import { importedNames, isEsExport } from "./exports.ts";

/** How strictly Node's rules apply to a module, which depends on what else is linked. */
export type Strictness = "strict" | "imported strictly" | "lenient";

export function strictnessIn(modules: Modules): (module: Module) => Strictness {
  const all = [...modules.values()];
  // A bundler takes in the dependencies too.
  const hasBundler = all.some((module) => module.isForBundler);
  const isStrict = ({ isDeclaredModule, isOwn, isForBundler }: Module): boolean =>
    isDeclaredModule && !(isOwn ? isForBundler : hasBundler);
  const importedStrictly = new Set(
    all.filter(isStrict).flatMap((module) => [...module.imports.keys()].map((name) => targetOf(modules, module, name))),
  );
  return (module) => {
    if (module.object.facts.format === "cjs") return importedStrictly.has(module) ? "imported strictly" : "lenient";
    return isStrict(module) ? "strict" : "lenient";
  };
}

export function interopLinks(
  modules: Modules,
  module: Module,
  strictness: Strictness,
): Pick<ModuleImage, "strict" | "doubtful" | "names"> {
  if (strictness === "imported strictly") return { names: detectedNames(modules, module) };
  const isStrict = strictness === "strict";
  if (module.object.facts.format !== "esm" || !(module.isOwn || isStrict)) return {};
  const unused = isStrict ? (module.object.facts.unusedImports ?? []) : [];
  const doubtful = [...importedNames(module), ...unused].filter(
    ([specifier, name]) => !isEsExport(modules, targetOf(modules, module, specifier), name),
  );
  return { strict: isStrict || undefined, doubtful: doubtful.length > 0 ? doubtful : undefined };
}

/** Nothing if we cannot tell what Node would find. */
function detectedNames(modules: Modules, entry: Module): string[] | undefined {
  const names = new Set<string>();
  const reached = new Set<Module | undefined>([entry]);
  for (const module of reached) {
    const detected = module?.object.facts.detected;
    if (!detected) return undefined;
    for (const name of detected.exports) names.add(name);
    for (const specifier of detected.reexports) reached.add(targetOf(modules, module, specifier, "require"));
  }
  return [...names];
}
