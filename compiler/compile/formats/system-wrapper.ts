// Rollup's system format is a wrapper, a blank line, perhaps a statement that exports the module's functions and
// another blank line, and then the module. Only a line or so is parsed here, so a large module costs no more.
import type { Node } from "oxc-parser";
import { parse } from "../../syntax/parse.ts";
import { dottedName, isFunction, someNode } from "../../syntax/tree.ts";
import { memoize } from "../../util/memoize.ts";

const blankLine = "\n\n";
const register = "System.register";

/** Makes the code return its registration. No line moves. */
export function makeLoadable(code: string): { code: string; topLevelAwait: boolean } {
  const wrapperEnd = code.indexOf(blankLine);
  const executeStart = code.lastIndexOf("\n", wrapperEnd - 1);
  const registration = `return ((...all) => all)${code.slice(register.length, executeStart)}`;
  const execute = code.slice(executeStart, wrapperEnd);
  const body = code.slice(wrapperEnd + blankLine.length);
  const topLevelAwait = opensAsyncFunction(execute);

  const firstParagraph = body.slice(0, body.indexOf(blankLine));
  if (!exportsFunctions(firstParagraph)) return { code: registration + execute + blankLine + body, topLevelAwait };
  // Functions are exported as the module starts to run. Yielding after that lets the harness do it earlier,
  // as a cycle needs.
  const generator = execute.replace("function", "function*");
  const rest = body.slice(firstParagraph.length + blankLine.length);
  return { code: `${registration}${generator}${blankLine}${firstParagraph}\nyield;\n${rest}`, topLevelAwait };
}

/** The wrapper's last line opens the function that holds the module: `execute: (function () {`. */
const opensAsyncFunction = memoize((line): boolean => {
  const { program, errors } = parse(`({ ${line} }) })`, "js", "commonjs");
  if (errors.length > 0) throw new Error(`Rollup's system format has changed: ${line}`);
  return someNode(program, (node) => isFunction(node) && node.async);
});

/** Whether the code is just `exports("f", f);` or `exports({ f: f, g: g });`. */
function exportsFunctions(code: string): boolean {
  // Only a speed filter.
  if (!code.startsWith("exports(")) return false;
  const [statement, ...others] = parse(code, "js", "commonjs").program.body;
  if (statement?.type !== "ExpressionStatement" || others.length > 0) return false;
  const call = statement.expression;
  if (call.type !== "CallExpression" || dottedName(call.callee) !== "exports") return false;
  const [first, second] = call.arguments;
  const isVariable = (node: Node | undefined): boolean => node?.type === "Identifier";
  if (first?.type !== "ObjectExpression") return isVariable(second);
  return first.properties.every((property) => property.type === "Property" && isVariable(property.value));
}
