// Walking a syntax tree, and small questions about its nodes.
import type {
  ArrowFunctionExpression,
  Expression,
  Function as FunctionNode,
  ImportDeclarationSpecifier,
  Node,
} from "oxc-parser";
import { requireOwn } from "../installation.ts";
import { lazy } from "../util/memoize.ts";

/** For each type of node, the members that hold its children. */
export const childKeys = lazy(() => (requireOwn("oxc-parser") as typeof import("oxc-parser")).visitorKeys);

/** Visits each node before its children, with the nodes above it. Returning false passes over the children. */
export function walk(root: Node, visit: (node: Node, above: Node[]) => boolean | void): void {
  const visitorKeys = childKeys();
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

/** "*" stands for a namespace. */
export function importedName(specifier: ImportDeclarationSpecifier): string {
  if (specifier.type === "ImportSpecifier") return keyName(specifier.imported);
  return specifier.type === "ImportDefaultSpecifier" ? "default" : "*";
}

/** The variables that a pattern declares or assigns. */
export function patternNames(node: Node | null): string[] {
  if (node?.type === "Identifier") return [node.name];
  if (node?.type === "ObjectPattern") return node.properties.flatMap(patternNames);
  if (node?.type === "ArrayPattern") return node.elements.flatMap(patternNames);
  if (node?.type === "Property") return patternNames(node.value);
  if (node?.type === "RestElement") return patternNames(node.argument);
  return node?.type === "AssignmentPattern" ? patternNames(node.left) : [];
}

/** A statement without its `export`. */
export function declarationIn(statement: Node): Node | null {
  return "declaration" in statement ? statement.declaration : statement;
}

/** Whether a node stands where the name of a member or a key does, computed or not. */
export function isKeyOf(parent: Node, node: Node): boolean {
  return ("key" in parent && parent.key === node) || ("property" in parent && parent.property === node);
}

/** The variables, the function or the class that a statement declares. */
export function declaredNames(node: Node | null): string[] {
  if (node?.type === "VariableDeclaration") return node.declarations.flatMap(({ id }) => patternNames(id));
  return node?.type === "FunctionDeclaration" || node?.type === "ClassDeclaration" ? patternNames(node.id) : [];
}

export function awaits(node: Node): boolean {
  if (node.type === "ForOfStatement") return node.await;
  if (node.type === "VariableDeclaration") return node.kind === "await using";
  return node.type === "AwaitExpression";
}

export function awaitsAtTopLevel(program: Node): boolean {
  let isFound = false;
  walk(program, (node) => {
    isFound ||= awaits(node);
    return !isFound && !isFunction(node);
  });
  return isFound;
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

/** Whether it is a function or a class that takes its name from where it stands. */
export function isAnonymous(node: Node): boolean {
  return /^((Arrow)?Function|Class)(Expression|Declaration)$/.test(node.type) && !("id" in node && node.id);
}
