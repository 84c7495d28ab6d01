// The names that a project's module takes from packages. A reusable worker need load no more of a barrel than those.
import type { ModuleImage } from "../../runtime/protocol/image.ts";
import { requiredNames } from "../scan/required-names.ts";
import { parse } from "../syntax/parse.ts";
import type { ObjectFacts } from "./object.ts";

/** `code` is in its final format. A specifier is left out if the module may see all that it leads to. */
export function takenNames(code: string, facts: ObjectFacts): ModuleImage["takes"] {
  const isPackage = (specifier: string): boolean => !specifier.startsWith(".");
  const mayRequirePackage = facts.format === "cjs" && facts.requires.some(({ specifier }) => isPackage(specifier));
  const all = mayRequirePackage ? requiredNames(parse(code, "js", "commonjs").program) : facts.imports;
  const seenWhole = [...facts.stars, ...facts.dynamicImports];
  const taken = Object.entries(all).filter(
    ([specifier, names]) =>
      isPackage(specifier) && names.length > 0 && !names.includes("*") && !seenWhole.includes(specifier),
  );
  return taken.length > 0 ? Object.fromEntries(taken) : undefined;
}
