import { extname } from "node:path";
import type { ArrowFunctionExpression, Expression, Function as FunctionNode, Node, ParseResult } from "oxc-parser";
import { requireOwn } from "../installation.ts";
import { isDeclarationFileName } from "../project/file-names.ts";

export type Language = "js" | "jsx" | "ts" | "tsx";
export type SourceType = "module" | "commonjs" | "unambiguous";

const oxcParser = (): typeof import("oxc-parser") => requireOwn("oxc-parser");

export function parse(text: string, lang: Language, sourceType: SourceType): ParseResult {
  return oxcParser().parseSync(`module.${lang}`, text, { lang, sourceType, preserveParens: false });
}

const languages: Record<string, Language> = { ".ts": "ts", ".mts": "ts", ".cts": "ts", ".tsx": "tsx", ".jsx": "jsx" };

export function languageOf(extension: string): Language {
  return languages[extension] ?? "js";
}

/** Parses a file that is only looked at, and not compiled. */
export function parseFile(path: string, text: string): ParseResult {
  const language = languageOf(extname(path));
  const lang = language === "js" ? "jsx" : language;
  return oxcParser().parseSync(path, text, {
    lang: isDeclarationFileName(path) ? "dts" : lang,
    sourceType: "unambiguous",
    preserveParens: false,
  });
}

/** Visits each node before its children, with the nodes above it. Returning false passes over the children. */
export function walk(root: Node, visit: (node: Node, above: Node[]) => boolean | void): void {
  const { visitorKeys } = oxcParser();
  const above: Node[] = [];
  const enter = (node: Node | null | undefined): void => {
    if (!node || visit(node, above) === false) return;
    above.push(node);
    for (const key of visitorKeys[node.type] ?? []) {
      const child = (node as unknown as Record<string, Node | Node[] | null>)[key];
      if (Array.isArray(child)) child.forEach((item) => enter(item));
      else enter(child);
    }
    above.pop();
  };
  enter(root);
}

export function someNode(root: Node, matches: (node: Node) => boolean): boolean {
  let isFound = false;
  walk(root, (node) => {
    isFound ||= matches(node);
    return !isFound;
  });
  return isFound;
}

export function stringValue(node: Node | null | undefined): string | undefined {
  if (node?.type === "Literal") return typeof node.value === "string" ? node.value : undefined;
  if (node?.type !== "TemplateLiteral" || node.quasis.length > 1) return undefined;
  return node.quasis[0]!.value.cooked ?? undefined;
}

/** The name of a key, an import or an export, which may be quoted. */
export function keyName(node: Node): string {
  return dottedName(node) ?? stringValue(node) ?? "";
}

/** `a` or `a.b.c`, as text. */
export function dottedName(node: Node | null | undefined): string | undefined {
  if (node?.type === "Identifier") return node.name;
  if (node?.type === "MetaProperty") return `${node.meta.name}.${node.property.name}`;
  if (node?.type !== "MemberExpression" || node.computed) return undefined;
  const owner = dottedName(node.object);
  return owner && `${owner}.${node.property.name}`;
}

export function isFunction(node: Node): node is FunctionNode | ArrowFunctionExpression {
  return (
    node.type === "FunctionDeclaration" || node.type === "FunctionExpression" || node.type === "ArrowFunctionExpression"
  );
}

export function withoutTypes(node: Expression): Expression {
  const isWrapper =
    node.type === "TSAsExpression" || node.type === "TSSatisfiesExpression" || node.type === "TSNonNullExpression";
  return isWrapper ? withoutTypes(node.expression) : node;
}

/** The calls whose value is a function's result, which JavaScriptCore makes without keeping the caller's frame. */
export function tailCalls(node: Node, above: Node[]): Node[] {
  const owner = node.type === "ReturnStatement" ? above.findLast(isFunction) : node;
  if (!owner || ("async" in owner && owner.async)) return [];
  if (node.type === "ReturnStatement") return callsAtEnd(node.argument);
  return node.type === "ArrowFunctionExpression" ? callsAtEnd(node.body) : [];
}

function callsAtEnd(node: Node | null): Node[] {
  if (node?.type === "ConditionalExpression") return [...callsAtEnd(node.consequent), ...callsAtEnd(node.alternate)];
  if (node?.type === "LogicalExpression") return callsAtEnd(node.right);
  if (node?.type === "SequenceExpression") return callsAtEnd(node.expressions.at(-1)!);
  return node?.type === "CallExpression" ? [node] : [];
}
