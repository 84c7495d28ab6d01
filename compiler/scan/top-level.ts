// What a source file declares, imports and exports at its top level.
import type { ExportNamedDeclaration, Expression, Node, Program } from "oxc-parser";
import { dottedName, keyName, patternNames, withoutTypes } from "../syntax/tree.ts";

export interface Binding {
  start: number;
  value?: Node | null;
  /** For an import or a re-export. `export *` has the name "*". */
  from?: { specifier: string; name: string };
}

export interface TopLevel {
  bindings: Map<string, Binding>;
  /** Each exported name, with its local name, or with its binding if it has none. */
  exported: [name: string, local: string | Binding][];
}

export function readTopLevel({ body }: Program): TopLevel {
  const topLevel: TopLevel = { bindings: new Map(), exported: [] };
  for (const statement of body) readStatement(topLevel, statement);
  return topLevel;
}

function readStatement(topLevel: TopLevel, statement: Node): void {
  const { bindings, exported } = topLevel;
  const { start } = statement;
  if (statement.type === "ImportDeclaration") {
    for (const specifier of statement.specifiers) {
      const name = specifier.type === "ImportSpecifier" ? keyName(specifier.imported) : "default";
      bindings.set(specifier.local.name, { start, from: { specifier: statement.source.value, name } });
    }
  } else if (statement.type === "ExportAllDeclaration") {
    const passesValuesOn = !statement.exported && statement.exportKind !== "type";
    if (passesValuesOn) exported.push(["*", { start, from: { specifier: statement.source.value, name: "*" } }]);
  } else if (statement.type === "ExportNamedDeclaration") {
    if (statement.exportKind !== "type") readNamedExports(topLevel, statement);
  } else if (statement.type === "ExportDefaultDeclaration") {
    const [declared] = declaredBy(statement.declaration);
    if (declared) bindings.set(...declared);
    exported.push(["default", declared?.[0] ?? localOrBinding(statement.declaration)]);
  } else {
    for (const [name, binding] of declaredBy(statement)) bindings.set(name, binding);
    for (const [name, value] of assignedExports(statement)) exported.push([name, localOrBinding(value)]);
  }
}

function localOrBinding(value: Node): string | Binding {
  return value.type === "Identifier" ? value.name : { start: value.start, value };
}

function readNamedExports({ bindings, exported }: TopLevel, statement: ExportNamedDeclaration): void {
  for (const [name, binding] of declaredBy(statement.declaration)) {
    bindings.set(name, binding);
    exported.push([name, name]);
  }
  for (const specifier of statement.specifiers) {
    if (specifier.exportKind === "type") continue;
    const local = keyName(specifier.local);
    const from = statement.source && { specifier: statement.source.value, name: local };
    exported.push([keyName(specifier.exported), from ? { start: specifier.start, from } : local]);
  }
}

function declaredBy(node: Node | null): [string, Binding][] {
  if (node?.type === "VariableDeclaration") {
    return node.declarations.flatMap(({ id, init, start }): [string, Binding][] =>
      id.type === "Identifier"
        ? [[id.name, { start, value: init && withoutTypes(init) }]]
        : patternNames(id).map((name) => [name, { start }]),
    );
  }
  const isValue = node && /^(Function|Class|TSEnum|TSModule|TSImportEquals)Declaration$/.test(node.type);
  const name = isValue && "id" in node ? dottedName(node.id) : undefined;
  return name === undefined ? [] : [[name, { start: node!.start, value: node }]];
}

/** `exports.name = value`, `module.exports = { name }` and `export = { name }`. */
function assignedExports(statement: Node): [string, Expression][] {
  if (statement.type === "TSExportAssignment") return wholeExports(statement.expression);
  if (statement.type !== "ExpressionStatement" || statement.expression.type !== "AssignmentExpression") return [];
  const { left, right } = statement.expression;
  const target = dottedName(left) ?? "";
  if (target === "module.exports") return wholeExports(right);
  const member = /^(?:module\.)?exports\.([^.]+)$/.exec(target)?.[1];
  return member === undefined ? [] : [[member, right]];
}

function wholeExports(value: Expression): [string, Expression][] {
  return value.type === "ObjectExpression" ? propertiesOf(value) : [["default", value]];
}

export function propertiesOf(value: Node): [string, Expression][] {
  if (value.type !== "ObjectExpression") return [];
  return value.properties.flatMap((property): [string, Expression][] =>
    property.type === "Property" && !property.computed ? [[keyName(property.key), property.value]] : [],
  );
}
