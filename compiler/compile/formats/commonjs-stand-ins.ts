import { someNode } from "../../syntax/tree.ts";
import { type ModuleTree, usesGlobal } from "./module-tree.ts";

/**
 * An ES module that has `require` may also take `module` for granted, as in `require.main === module` or `module.hot`.
 * Gives the declarations of empty objects for that. Code that asks with `typeof` must not find CommonJS.
 */
export function commonJsStandIns(tree: ModuleTree): string {
  const { parsed, scopes } = tree;
  const isProbed = (name: string): boolean =>
    someNode(parsed.program, (node) => {
      const operand = node.type === "UnaryExpression" && node.operator === "typeof" ? node.argument : undefined;
      return operand?.type === "Identifier" && operand.name === name && scopes().isFree(operand);
    });
  const isNeeded = (name: string): boolean => usesGlobal(tree, name) && !isProbed(name);
  return ["module", "exports"]
    .filter(isNeeded)
    .map((name) => `var ${name} = {};`)
    .join("");
}
