// The functions of a source file that are named like tests, benchmarks or examples.
import type { Comment, ExportNamedDeclaration, Expression, Node, ParseResult } from "oxc-parser";
import type { Declaration } from "../../runtime/protocol/image.ts";
import { kindOfName } from "../../runtime/protocol/naming.ts";
import { lineFinder } from "../diagnostic.ts";
import { dottedName, isFunction, keyName, patternNames, withoutTypes } from "./syntax.ts";

export interface Export extends Declaration {
  /** Whether it is known to be a function. A call's result, for one, shows only at run time. */
  isFunction?: boolean;
  /** For a re-export. `export *` has the name "*". */
  from?: { specifier: string; name: string };
}

export interface Declarations {
  /** In source order. */
  exports: Export[];
  unexported: Declaration[];
  /** Every name that the file declares or imports at its top level. */
  topLevelNames: Set<string>;
}

interface Binding {
  start: number;
  value?: Node | null;
  from?: Export["from"];
}

const notFunctions =
  /^(Class(Declaration|Expression)|Literal|TemplateLiteral|ObjectExpression|ArrayExpression|NewExpression|TSEnumDeclaration|TSModuleDeclaration)$/;

interface TopLevel {
  bindings: Map<string, Binding>;
  /** Each exported name, with its local name, or with its binding if it has none. */
  exported: [name: string, local: string | Binding][];
}

export function findDeclarations({ program, comments }: ParseResult, text: string): Declarations {
  const topLevel: TopLevel = { bindings: new Map(), exported: [] };
  for (const statement of program.body) readStatement(topLevel, statement);
  const { bindings, exported } = topLevel;

  const lineAt = lineFinder(text);
  const describe = ([name, { start, value, from }]: [string, Binding]): Export => ({
    name,
    line: lineAt(start),
    from,
    ...describeFunction(name, value, comments),
  });
  const candidates: [string, Binding][] = [];
  for (const [name, local] of exported) {
    const binding = typeof local === "string" ? bindings.get(local) : local;
    const isNamedLikeOurs = name === "*" || kindOfName(name) !== undefined;
    const mayBeFunction = !notFunctions.test(binding?.value?.type ?? "");
    if (binding && isNamedLikeOurs && mayBeFunction) candidates.push([name, binding]);
  }
  const exports = candidates.sort(([, a], [, b]) => a.start - b.start).map(describe);
  const exportedLocals = new Set(exported.map(([, local]) => local));
  const unexported = [...bindings]
    .filter(([name]) => kindOfName(name) === "test" && !exportedLocals.has(name))
    .map(describe)
    .filter((declaration) => declaration.isFunction);
  return { exports, unexported, topLevelNames: new Set(bindings.keys()) };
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
  } else {
    const declaration = statement.type === "ExportDefaultDeclaration" ? statement.declaration : statement;
    for (const [name, binding] of declaredBy(declaration)) bindings.set(name, binding);
    for (const [name, value] of assignedExports(statement))
      exported.push([name, value.type === "Identifier" ? value.name : { start: value.start, value }]);
  }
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
  if (statement.type === "TSExportAssignment") return propertiesOf(statement.expression);
  if (statement.type !== "ExpressionStatement" || statement.expression.type !== "AssignmentExpression") return [];
  const { left, right } = statement.expression;
  const target = dottedName(left) ?? "";
  if (target === "module.exports") return propertiesOf(right);
  const member = /^(?:module\.)?exports\.([^.]+)$/.exec(target)?.[1];
  return member === undefined ? [] : [[member, right]];
}

function propertiesOf(value: Expression): [string, Expression][] {
  if (value.type !== "ObjectExpression") return [];
  return value.properties.flatMap((property): [string, Expression][] =>
    property.type === "Property" && !property.computed ? [[keyName(property.key), property.value]] : [],
  );
}

function describeFunction(name: string, node: Node | null | undefined, comments: Comment[]): Partial<Export> {
  if (!node || !isFunction(node)) return {};
  const isRequired = (param: Node): boolean =>
    param.type !== "AssignmentPattern" &&
    param.type !== "RestElement" &&
    !("optional" in param && param.optional) &&
    dottedName(param) !== "this";
  const output = kindOfName(name) === "example" && node.body ? expectedOutput(node.body, comments) : undefined;
  return { isFunction: true, arity: node.params.filter(isRequired).length, output };
}

/** Reads the `// Output:` comment that follows the last statement of a body. */
function expectedOutput(body: Node, comments: Comment[]): Declaration["output"] {
  if (body.type !== "BlockStatement") return undefined;
  const after = body.body.at(-1)?.end ?? body.start;
  const final = comments.filter(({ start, end }) => start >= after && end <= body.end);
  const lines = final.flatMap(({ value }) => value.split(/\r?\n/)).map((line) => line.replace(/^ /, ""));
  const match = /^[ \t]*(unordered )?output:(.*)/ims.exec(lines.join("\n"));
  return match ? { text: match[2]!.trim(), unordered: match[1] !== undefined } : undefined;
}
