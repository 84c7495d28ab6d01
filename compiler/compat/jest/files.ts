// What Jest makes of a file, by its path: which transformer takes it, and as which kind of module it runs.
import { dirname, extname } from "node:path";
import type { JestTransformer } from "../../compile/options.ts";
import type { Project } from "../../project/project.ts";
import { memoize } from "../../util/memoize.ts";
import type { JestFileRules } from "../rules.ts";

const expressionOf = memoize((source: string) => new RegExp(source));

export function transformerOf(file: string, { transforms, ignored }: JestFileRules): JestTransformer {
  const matches = (source: string): boolean => expressionOf(source).test(file);
  return ignored.some(matches) ? "none" : (transforms.find(([pattern]) => matches(pattern))?.[1] ?? "none");
}

export function hasTransformer(file: string, rules: JestFileRules): boolean {
  return !["none", "node"].includes(transformerOf(file, rules));
}

export function isEsModuleToJest(file: string, rules: JestFileRules, project: Project): boolean {
  const extension = extname(file);
  if (!rules.loadsEsModules) return false;
  if (extension === ".js") return project.packageScope(dirname(file))?.value("type") === "module";
  return extension === ".mjs" || rules.esModuleExtensions.includes(extension);
}
