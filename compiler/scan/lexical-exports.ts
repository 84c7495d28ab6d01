import type { Node, Program } from "oxc-parser";
import { declarationIn, declaredNames, keyName } from "../syntax/tree.ts";

/** The exports that are declared by `let`, `const`, `class` or `export default` with a value. */
export function lexicalExports({ body }: Program): string[] {
  const locals = new Set(body.map(declarationIn).filter(isLexical).flatMap(declaredNames));
  return body.flatMap((statement) => {
    if (statement.type === "ExportDefaultDeclaration")
      return statement.declaration.type === "FunctionDeclaration" ? [] : ["default"];
    if (statement.type !== "ExportNamedDeclaration" || statement.source) return [];
    if (isLexical(statement.declaration)) return declaredNames(statement.declaration);
    const entries = statement.specifiers.filter(({ local }) => locals.has(keyName(local)));
    return entries.map(({ exported }) => keyName(exported));
  });
}

function isLexical(node: Node | null): boolean {
  return node?.type === "ClassDeclaration" || (node?.type === "VariableDeclaration" && node.kind !== "var");
}
