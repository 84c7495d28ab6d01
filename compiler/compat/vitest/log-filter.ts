// Most projects give Vitest an `onConsoleLog` only to hide some lines. Others fail the run from it.
import type { Foreign } from "../probe/answers.ts";

const inertNodes = new Set(
  `ArrayExpression ArrowFunctionExpression BinaryExpression BlockStatement CallExpression ChainExpression
  ConditionalExpression EmptyStatement ExpressionStatement FunctionExpression Identifier IfStatement Literal
  LogicalExpression MemberExpression ObjectExpression Program Property ReturnStatement TemplateElement TemplateLiteral
  UnaryExpression VariableDeclaration VariableDeclarator`.split(/\s+/),
);
const askingMethods = /^(includes|startsWith|endsWith|indexOf|match|search|test|trim|toLowerCase|some|every)$/;

/** Whether a function, given as its text, does nothing but look at text. `parse` is Vite's. */
export function onlyFilters(listener: string, parse: (code: string) => Foreign): boolean {
  // It may have been written as a method.
  return [`(${listener})`, `({${listener}})`].some((code) => {
    try {
      return isInert(parse(code));
    } catch {
      return false;
    }
  });
}

function isInert(node: Foreign | null | undefined): boolean {
  if (typeof node !== "object" || node === null) return true;
  if (node.type !== undefined && !inertNodes.has(node.type)) return false;
  if (node.operator === "delete") return false;
  if (node.type === "CallExpression" && !isQuestion(node)) return false;
  return Object.values(node).every(isInert);
}

/** A function that is given by its name cannot be looked into. */
function isQuestion({ callee, arguments: [first] }: Foreign): boolean {
  const method = callee.computed ? "" : (callee.property?.name ?? "");
  return askingMethods.test(method) && (!/^(some|every)$/.test(method) || first?.type === "ArrowFunctionExpression");
}
