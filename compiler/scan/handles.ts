// What a function does with its parameter, and whether that has one of our types.
import type { Node } from "oxc-parser";
import { dottedName, importedName, isFunction, keyName, someNode } from "../syntax/tree.ts";

/** What a function that takes each of our types should be named. */
export const properNames = new Map([
  ["T", "TestXxx"],
  ["B", "BenchmarkXxx"],
  ["F", "FuzzXxx"],
  ["M", "TestMain"],
]);

/** Whether it is a function whose parameter is typed `F`, or has `.fuzz` called on it. */
export function takesF(fn: Node | null | undefined, typeNames: Map<string, string>): boolean {
  const param = fn && isFunction(fn) ? fn.params.find((node) => dottedName(node) !== "this") : undefined;
  if (!param) return false;
  if (typeOfParameter(param, typeNames) === "F") return true;
  const handle = dottedName(param);
  return handle !== undefined && someNode(fn!, (node) => methodCalledOn(handle, node) === "fuzz");
}

export function annotationOf(param: Node): Node | undefined {
  return "typeAnnotation" in param
    ? (param.typeAnnotation as { typeAnnotation: Node } | null)?.typeAnnotation
    : undefined;
}

export function typeOfParameter(param: Node, typeNames: Map<string, string>): string | undefined {
  const annotation = annotationOf(param);
  return annotation && ourTypeOf(annotation, typeNames);
}

/** How the file may spell each of our types: `T`, an alias, or `testing.T`. */
export function ourTypeNames(statements: Node[]): Map<string, string> {
  const names = new Map<string, string>();
  for (const statement of statements) {
    if (statement.type !== "ImportDeclaration" || statement.source.value !== "tsgo/testing") continue;
    for (const specifier of statement.specifiers) {
      const { name } = specifier.local;
      names.set(name, importedName(specifier));
      for (const type of properNames.keys()) names.set(`${name}.${type}`, type);
    }
  }
  for (const statement of statements) {
    if (statement.type !== "TSTypeAliasDeclaration") continue;
    const type = ourTypeOf(statement.typeAnnotation, names);
    if (type !== undefined) names.set(statement.id.name, type);
  }
  return names;
}

function ourTypeOf(type: Node, names: Map<string, string>): string | undefined {
  if (type.type === "TSImportType")
    return type.source.value === "tsgo/testing" ? dottedName(type.qualifier) : undefined;
  if (type.type !== "TSTypeReference") return undefined;
  const { typeName } = type;
  const isQualified = typeName.type === "TSQualifiedName";
  return names.get(isQualified ? `${keyName(typeName.left)}.${typeName.right.name}` : keyName(typeName));
}

export function methodCalledOn(handle: string | undefined, node: Node): string | undefined {
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return undefined;
  return dottedName(node.callee.object) === handle ? keyName(node.callee.property) : undefined;
}
