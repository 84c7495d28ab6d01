// What a file declares for files that do not import it.
import type { Node } from "oxc-parser";
import { parseFile } from "../syntax/parse.ts";
import { isJavaScript, mayAffectGlobals } from "./sources.ts";

const changesModulesOrLibraries = /^\s*declare\s+module\s*["']|<reference\s+lib\b/m;
/** Code can depend on these without naming them. */
const implicitNames = new Set(["JSX", "React", "Intl", "Symbol", "Promise"]);

/** The global names that a file declares, or undefined if it may affect even a file that mentions none of them. */
export function globalNames(path: string, text: string): string[] | undefined {
  if (!mayAffectGlobals(path, text)) return [];
  if (isJavaScript(path) || changesModulesOrLibraries.test(text)) return undefined;
  const { program, module, errors } = parseFile(path, text);
  if (errors.length > 0) return undefined;
  const isModule = module.hasModuleSyntax;
  const names = program.body.flatMap((node) => globalsAmong(node, isModule)).flatMap(namesDeclaredBy);
  const isExplicit = (name: string | undefined): name is string => name !== undefined && !implicitNames.has(name);
  return names.every(isExplicit) ? names : undefined;
}

function globalsAmong(statement: Node, isModule: boolean): Node[] {
  if (statement.type === "TSModuleDeclaration" && statement.kind === "global") return statement.body.body;
  const augmentsModule = statement.type === "TSModuleDeclaration" && statement.id.type === "Literal";
  const isGlobal = !isModule || augmentsModule || statement.type === "TSNamespaceExportDeclaration";
  return isGlobal ? [statement] : [];
}

/** Undefined means a declaration that cannot be summed up by a name. */
function namesDeclaredBy(node: Node): (string | undefined)[] {
  // It may merge with one that literals have, such as Array.
  if (node.type === "TSInterfaceDeclaration") return [undefined];
  if (node.type === "VariableDeclaration") return node.declarations.flatMap(namesDeclaredBy);
  if (node.type === "ExportNamedDeclaration" && node.declaration) return namesDeclaredBy(node.declaration);
  if (!("id" in node) || !node.id) return [];
  return [node.id.type === "Identifier" ? node.id.name : undefined];
}
