// Rollup's system format is a wrapper, a blank line, perhaps a statement that exports the module's functions and
// another blank line, and then the module. Only the first two are parsed here, so a large module costs no more.
import type { Function as FunctionNode, Node } from "oxc-parser";
import { dottedName, parse, walk } from "./syntax.ts";

const blankLine = "\n\n";
const register = "System.register";
const wrapperEnding = "}) }; }));";

/** Makes the code return its registration. No line moves. */
export function makeLoadable(code: string): { code: string; topLevelAwait: boolean } {
  const bodyStart = code.indexOf(blankLine) + blankLine.length;
  let wrapper = code.slice(0, bodyStart);
  let body = code.slice(bodyStart);
  const execute = findExecute(wrapper);

  // Functions are exported as the module starts to run. Yielding after that lets the harness do it earlier,
  // as a cycle needs.
  const firstParagraph = body.slice(0, body.indexOf(blankLine));
  if (exportsFunctions(firstParagraph)) {
    const keywordEnd = wrapper.indexOf("function", execute.start) + "function".length;
    wrapper = `${wrapper.slice(0, keywordEnd)}*${wrapper.slice(keywordEnd)}`;
    body = `${firstParagraph}\nyield;\n${body.slice(firstParagraph.length + blankLine.length)}`;
  }
  return { code: `return ((...all) => all)${wrapper.slice(register.length)}${body}`, topLevelAwait: execute.async };
}

/** The function that holds the module's code, which the wrapper leaves open. */
function findExecute(wrapper: string): FunctionNode {
  let execute: FunctionNode | undefined;
  walk(parse(wrapper + wrapperEnding, "js", "commonjs").program, (node) => {
    if (node.type !== "FunctionExpression") return true;
    const isOpen = node.end > wrapper.length;
    if (isOpen) execute = node;
    return isOpen;
  });
  if (!execute || !wrapper.startsWith(register)) throw new Error(`Rollup's system format has changed: ${wrapper}`);
  return execute;
}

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
