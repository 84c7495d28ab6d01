// Once compiled, an import is a plain variable or a member. These edits make it behave as an import does.
import MagicString from "magic-string";
import type { Node } from "oxc-parser";
import { importHook } from "../../../runtime/protocol/image.ts";
import { isImport, isReassigned } from "../../syntax/scopes.ts";
import { walk } from "../../syntax/tree.ts";
import { requestsOf } from "./links.ts";
import type { ModuleTree } from "./module-tree.ts";

type Name = Node & { type: "Identifier" };

const statementLists = new Set(["Program", "BlockStatement", "StaticBlock", "SwitchCase"]);

/** For the system format: reading an import before it is initialised then throws. */
export function checkReads(tree: ModuleTree): MagicString {
  const checks = new Map<string, string>();
  for (const { specifier, taken } of requestsOf(tree)) {
    // A namespace is always there.
    for (const { name, local } of taken)
      if (local && name !== "*") checks.set(local, checkedRead(specifier, name, local));
  }
  const edits = new MagicString(tree.code);
  walk(tree.parsed.program, (node, above) => {
    if (node.type !== "Identifier" || !checks.has(node.name)) return node.type !== "ExportSpecifier";
    const use = tree.scopes().useAt(node);
    if (use && isImport(use.variable) && !use.isWrite) replaceVariable(node, above, checks.get(node.name)!, edits);
    return false;
  });
  return edits;
}

/** A value that is there costs one comparison. */
function checkedRead(specifier: string, name: string, local: string): string {
  const texts = [specifier, name, local].map((text) => JSON.stringify(text));
  return `(${local} ?? ${importHook}.checked(${local}, ${texts.join(", ")}))`;
}

/** For CommonJS, where imports and exported variables become members: a call of one still has no `this`. */
export function unbindCalls({ code, parsed, scopes, importedNames, exportNames }: ModuleTree): MagicString {
  const edits = new MagicString(code);
  walk(parsed.program, (node, above) => {
    const callee = calleeOf(node);
    if (callee?.type !== "Identifier") return;
    const isImported = importedNames.has(callee.name);
    if (!isImported && !exportNames.has(callee.name)) return;
    const variable = scopes().topLevel.get(callee.name)!;
    const mayBeMember = scopes().useAt(callee)?.variable === variable && (isImported || isReassigned(variable));
    if (mayBeMember) replaceVariable(callee, [...above, node], `(0, ${callee.name})`, edits);
  });
  return edits;
}

function calleeOf(node: Node): Node | undefined {
  if (node.type === "CallExpression") return node.callee;
  return node.type === "TaggedTemplateExpression" ? node.tag : undefined;
}

/** Puts an expression in the place of a variable. */
export function replaceVariable(node: Name, above: Node[], expression: string, edits: MagicString): void {
  const property = above.findLast((other) => other.type === "Property");
  const key = property?.shorthand && property.start === node.start ? `${node.name}: ` : "";
  // A statement that starts with a parenthesis would continue the one before it.
  const separator = expression.startsWith("(") && startsStatement(node, above) ? ";" : "";
  edits.update(node.start, node.end, separator + key + expression);
}

function startsStatement(node: Node, above: Node[]): boolean {
  const index = above.findLastIndex((other) => other.type === "ExpressionStatement");
  return above[index]?.start === node.start && statementLists.has(above[index - 1]!.type);
}
