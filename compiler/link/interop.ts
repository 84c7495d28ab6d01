// What the loader needs in order to refuse the named imports that Node would refuse.
import type { ModuleImage } from "../../runtime/protocol/image.ts";
import { importedNames, isEsExport, type Modules, targetOf } from "./exports.ts";
import type { Module } from "./module.ts";

type InteropLinks = Pick<ModuleImage, "strict" | "doubtful" | "names">;

export function interopLinks(modules: Modules): (module: Module) => InteropLinks {
  const all = [...modules.values()];
  // A bundler takes in the dependencies too.
  const hasBundler = all.some((module) => module.isForBundler);
  const isStrict = ({ isDeclaredModule, isOwn, isForBundler }: Module): boolean =>
    isDeclaredModule && !(isOwn ? isForBundler : hasBundler);
  const importedStrictly = new Set(
    all.filter(isStrict).flatMap((module) => [...module.imports.keys()].map((name) => targetOf(modules, module, name))),
  );
  return (module) => {
    if (module.object.facts.format === "cjs")
      return importedStrictly.has(module) ? { names: detectedNames(modules, module) } : {};
    if (module.object.facts.format !== "esm" || !(module.isOwn || isStrict(module))) return {};
    const unused = isStrict(module) ? (module.object.facts.unusedImports ?? []) : [];
    const doubtful = [...importedNames(module), ...unused].filter(
      ([specifier, name]) => !isEsExport(modules, targetOf(modules, module, specifier), name),
    );
    return { strict: isStrict(module) || undefined, doubtful: doubtful.length > 0 ? doubtful : undefined };
  };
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
