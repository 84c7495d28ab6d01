// Ways for code to reach the outside that the harness cannot watch. A miss here would let a stale result stand.
import type { Node, ParseResult } from "oxc-parser";
import { keyName, someNode } from "../syntax/tree.ts";
import { mentions } from "./mentions.ts";

const importCall = /\bimport\s*\(/;
const evaluatorCall = /\b(eval|Function)\s*\(/;

export function usesBun(parsed: ParseResult, text: string): boolean {
  return mentions(parsed, text, /\bBun\b/g);
}

/** Whether the module both evaluates text, and has text with an `import()` in it. `tables` are not in the tree. */
export function hidesImport(parsed: ParseResult, text: string, tables = ""): boolean {
  // Only a speed filter: without these words there is no need to read the tree.
  const hasTheWords = importCall.test(text) && /\b(eval|Function)\b/.test(text);
  if (!hasTheWords) return false;
  const { program } = parsed;
  const quotesImport = importCall.test(tables) || someNode(program, (node) => importCall.test(quotedText(node)));
  return quotesImport && (evaluatorCall.test(tables) || someNode(program, evaluatesText));
}

function quotedText(node: Node): string {
  if (node.type === "TemplateElement") return node.value.cooked ?? node.value.raw;
  return node.type === "Literal" && typeof node.value === "string" ? node.value : "";
}

function evaluatesText(node: Node): boolean {
  if (node.type === "CallExpression" || node.type === "NewExpression") return isEvaluator(node.callee);
  return evaluatorCall.test(quotedText(node));
}

/** `eval` or `Function`, also as `globalThis.eval` and `(0, eval)`. */
function isEvaluator(callee: Node): boolean {
  if (callee.type === "SequenceExpression") return isEvaluator(callee.expressions.at(-1)!);
  const name = keyName(callee.type === "MemberExpression" ? callee.property : callee);
  return name === "eval" || name === "Function";
}
