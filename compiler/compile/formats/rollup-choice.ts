// Which ES modules Rollup converts to the system format. The others are converted in place.
import type { Node } from "oxc-parser";
import { importedName, isAnonymous } from "../../syntax/tree.ts";
import { isLink } from "./links.ts";
import { type LinkedWrite, type ModuleTree, usesGlobal } from "./module-tree.ts";

/** Rollup's wrapper declares the first two. Evaluated text may use an import that Rollup has dropped as unused. */
const unsafeGlobals = ["exports", "module", "eval"];

export function suitsRollup(tree: ModuleTree, topLevelAwait: boolean): boolean {
  const { module, program } = tree.parsed;
  const { writes } = tree;
  const usesLoader = topLevelAwait || module.dynamicImports.length + module.importMetas.length > 0;
  // A whole build would be wasted on a module whose body needs no rewriting.
  if (!usesLoader && writes.length === 0) return false;
  const usesUnsafeGlobal = unsafeGlobals.some((name) => usesGlobal(tree, name));
  return !usesUnsafeGlobal && writes.every(isPlainAssignment) && program.body.every(keepsItsMeaning);
}

/** Rollup exports `n + 1` for `n++`, which is wrong for a BigInt or a string, and misses a loop's variable. */
function isPlainAssignment({ writer }: LinkedWrite): boolean {
  return writer.type === "AssignmentExpression";
}

/** Rollup gives an import its original name, knows no phases, and names a default export after its file. */
function keepsItsMeaning(statement: Node): boolean {
  if (statement.type === "ExportDefaultDeclaration") return !isAnonymous(statement.declaration);
  if (statement.type !== "ImportDeclaration") return !isLink(statement);
  const isRenamed = statement.specifiers.some(
    (specifier) => specifier.type === "ImportSpecifier" && importedName(specifier) !== specifier.local.name,
  );
  return !isRenamed && !statement.phase;
}
