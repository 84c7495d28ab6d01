// In Rollup's system format an import is a plain variable. These edits give it the standard's two errors.
import type MagicString from "magic-string";
import type { Node, Program } from "oxc-parser";
import { importHook } from "../../../runtime/protocol/image.ts";
import { importedName, isFunction, isKeyOf, patternNames, walk } from "../../syntax/tree.ts";

interface Imported {
  specifier: string;
  name: string;
}

const statementLists = new Set(["Program", "BlockStatement", "StaticBlock", "SwitchCase"]);

/** Reading an import before it is initialised then throws, and so does assigning to one. */
export function checkImports(program: Program, edits: MagicString): void {
  const imports = importsOf(program);
  const locals = localNames(program);
  walk(program, (node, above) => {
    if (/^(ImportDeclaration|ExportAllDeclaration|ExportSpecifier|MetaProperty)$/.test(node.type)) return false;
    const imported = node.type === "Identifier" ? imports.get(node.name) : undefined;
    if (node.type !== "Identifier" || !imported || !isVariable(node, above.at(-1)!)) return true;
    if (above.some((scope) => locals.get(scope)?.has(node.name))) return true;
    const replacement = isAssigned(node, above) ? `${importHook}.constant` : checkedRead(node.name, imported);
    if (replacement !== undefined) edits.update(node.start, node.end, prefixFor(node, above) + replacement);
    return true;
  });
}

function importsOf({ body }: Program): Map<string, Imported> {
  const imports = new Map<string, Imported>();
  for (const statement of body) {
    if (statement.type !== "ImportDeclaration") continue;
    for (const entry of statement.specifiers)
      imports.set(entry.local.name, { specifier: statement.source.value, name: importedName(entry) });
  }
  return imports;
}

/** A value that is there costs one comparison. A namespace is always there. */
function checkedRead(local: string, { specifier, name }: Imported): string | undefined {
  const texts = [specifier, name, local].map((text) => JSON.stringify(text));
  return name === "*" ? undefined : `(${local} ?? ${importHook}.checked(${local}, ${texts.join(", ")}))`;
}

/**
 * What each function or top-level statement declares. A block's variable is taken to fill its function, which can only
 * leave a read unchecked.
 */
function localNames(program: Program): Map<Node, Set<string>> {
  const locals = new Map<Node, Set<string>>();
  const declare = (scope: Node, patterns: (Node | null)[]): void => {
    if (!locals.has(scope)) locals.set(scope, new Set());
    for (const name of patterns.flatMap(patternNames)) locals.get(scope)!.add(name);
  };
  walk(program, (node, above) => {
    const enclosing = (): Node => above.findLast(isFunction) ?? above[1] ?? node;
    if (isFunction(node)) declare(node, node.params);
    if (node.type === "CatchClause") declare(node, [node.param]);
    else if (node.type === "FunctionExpression" || node.type === "ClassExpression") declare(node, [node.id]);
    else if (/^(VariableDeclarator|FunctionDeclaration|ClassDeclaration)$/.test(node.type) && "id" in node)
      declare(enclosing(), [node.id as Node | null]);
  });
  return locals;
}

/** As against a member's name, a key or a label. */
function isVariable(node: Node, parent: Node): boolean {
  if (isKeyOf(parent, node)) return "computed" in parent && parent.computed;
  return !("label" in parent && parent.label === node);
}

function isAssigned(node: Node, above: Node[]): boolean {
  const parent = above.at(-1)!;
  if (parent.type === "Property") return parent.value === node && above.at(-2)!.type === "ObjectPattern";
  if (/^(ArrayPattern|RestElement|UpdateExpression)$/.test(parent.type)) return true;
  const assigns = /^(AssignmentExpression|AssignmentPattern|ForInStatement|ForOfStatement)$/.test(parent.type);
  return assigns && "left" in parent && parent.left === node;
}

/** `{ a }` needs its key. A statement that starts with a parenthesis would continue the one before it. */
function prefixFor(node: Node & { name: string }, above: Node[]): string {
  const property = above.findLast((other) => other.type === "Property");
  if (property?.shorthand && property.start === node.start) return `${node.name}: `;
  const index = above.findLastIndex((other) => other.type === "ExpressionStatement");
  const startsStatement = above[index]?.start === node.start && statementLists.has(above[index - 1]!.type);
  return startsStatement ? ";" : "";
}
