// Ways for code to reach the outside that the harness cannot watch. A miss here would let a stale result be replayed.
import type { Node, ParseResult } from "oxc-parser";
import { parse } from "../syntax/parse.ts";
import { declarationOf, Scopes } from "../syntax/scopes.ts";
import { isFunction, keyName, someNode, walk } from "../syntax/tree.ts";
import { mentions } from "./mentions.ts";

const importCall = /\bimport\s*\(/;
/** Text that starts with its only `import()`, which so can be neither a method nor a piece of a string. */
const plainImport = /^[\s\w$(),]*?(^|\breturn|\bawait|=>)\s*import\s*\((?![^]*\bimport\b)/;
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

/**
 * Where each `import(` starts in the strings that compiled code gives to `eval` or `Function`, directly or through
 * variables. Such a string may be only a fragment of code, so it has no tree of its own. `areAllFound` says that
 * each is sure to be an import, is evaluated right where it is written, and that the code quotes no other.
 */
export function findHiddenImports(code: string): { offsets: number[]; areAllFound: boolean } {
  const { program } = parse(code, "js", "commonjs");
  const scopes = new Scopes(program);
  const evaluated = new Set<Node>();
  walk(program, (node) => {
    const isCall = node.type === "CallExpression" || node.type === "NewExpression";
    if (isCall && isEvaluator(node.callee)) for (const argument of node.arguments) evaluated.add(argument);
  });
  const direct = new Set<Node>(
    [...evaluated].flatMap((node) => (node.type === "TemplateLiteral" ? node.quasis[0]! : node)),
  );
  const offsets = new Set<number>();
  const traced = new Set<Node>();
  for (const root of evaluated) {
    walk(root, (node) => {
      const declaration = declarationOf(scopes.useAt(node)?.variable);
      if (declaration?.type === "VariableDeclarator" && declaration.init) evaluated.add(declaration.init);
      if (quotedText(node) === "") return !isFunction(node);
      const found = [...code.slice(node.start, node.end).matchAll(/(?<![.\w$])import(?=\s*\()/g)];
      for (const { index } of found) offsets.add(node.start + index);
      if (direct.has(node) && found.length === 1 && plainImport.test(quotedText(node))) traced.add(node);
      return false;
    });
  }
  const areAllFound = !someNode(program, (node) => importCall.test(quotedText(node)) && !traced.has(node));
  return { offsets: [...offsets], areAllFound };
}
