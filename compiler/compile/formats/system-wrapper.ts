// Adapts the wrapper that Rollup's system format has around a module. Only the wrapper is parsed, and no line moves.
import MagicString from "magic-string";
import type { CallExpression, ExpressionStatement, Function as FunctionNode, Node } from "oxc-parser";
import { parse } from "../../syntax/parse.ts";
import { findToken } from "../../syntax/tokens.ts";
import { keyName, walk } from "../../syntax/tree.ts";

/** Makes the code return its registration. `body` is the module's own code within it, as Rollup has recorded that. */
export function makeLoadable(code: string, body: string): string {
  const bodyStart = code.lastIndexOf(body);
  const wrapper = code.slice(0, bodyStart) + code.slice(bodyStart + body.length);
  const { program, comments } = parse(wrapper, "js", "commonjs");
  const execute = executeIn(program);
  if (bodyStart < 0 || !execute) throw new Error(`Rollup's system format has changed: ${wrapper}`);
  const { callee } = (program.body[0] as ExpressionStatement).expression as CallExpression;
  const edits = new MagicString(code).update(callee.start, callee.end, "return ((...all) => all)");
  // Rollup exports the functions before the body. To yield there lets the harness do that early, as a cycle needs.
  const functionExports = execute.body!.body[0];
  if (functionExports) {
    edits.appendLeft(findToken(wrapper, comments, execute.start, "("), "*");
    edits.appendLeft(functionExports.end, " yield;");
  }
  return edits.toString();
}

function executeIn(wrapper: Node): FunctionNode | undefined {
  let execute: FunctionNode | undefined;
  walk(wrapper, (node) => {
    const isFound = node.type === "Property" && keyName(node.key) === "execute";
    if (isFound && node.value.type === "FunctionExpression") execute = node.value;
  });
  return execute;
}
