// The functions of a source file that are named like tests, benchmarks or examples.
import type { Comment, Expression, Node, ParseResult } from "oxc-parser";
import type { Declaration } from "../../runtime/protocol/image.ts";
import { kindOfName } from "../../runtime/protocol/naming.ts";
import { positionAt } from "../diagnostic.ts";
import { dottedName, stringValue, withoutTypes } from "./syntax.ts";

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

export function findDeclarations({ program, comments }: ParseResult, text: string): Declarations {
  const bindings = new Map<string, Binding>();
  const exported: [name: string, local: string | Binding][] = [];
  const nameOf = (node: Node): string => dottedName(node) ?? stringValue(node) ?? "";
  const declare = (node: Node | null): string[] => {
    const entries = declaredBy(node);
    for (const [name, binding] of entries) bindings.set(name, binding);
    return entries.map(([name]) => name);
  };

  for (const statement of program.body) {
    const { start } = statement;
    if (statement.type === "ImportDeclaration") {
      for (const specifier of statement.specifiers) {
        const name = specifier.type === "ImportSpecifier" ? nameOf(specifier.imported) : "default";
        bindings.set(specifier.local.name, { start, from: { specifier: statement.source.value, name } });
      }
    } else if (statement.type === "ExportAllDeclaration") {
      if (!statement.exported && statement.exportKind !== "type")
        exported.push(["*", { start, from: { specifier: statement.source.value, name: "*" } }]);
    } else if (statement.type === "ExportNamedDeclaration") {
      if (statement.exportKind === "type") continue;
      for (const name of declare(statement.declaration)) exported.push([name, name]);
      for (const { local, exported: as, exportKind, start: at } of statement.specifiers) {
        const from = statement.source && { specifier: statement.source.value, name: nameOf(local) };
        if (exportKind !== "type") exported.push([nameOf(as), from ? { start: at, from } : nameOf(local)]);
      }
    } else {
      declare(statement.type === "ExportDefaultDeclaration" ? statement.declaration : statement);
      for (const [name, value] of assignedExports(statement))
        exported.push([name, value.type === "Identifier" ? value.name : { start: value.start, value }]);
    }
  }

  const describe = (name: string, { start, value, from }: Binding): Export => ({
    name,
    line: positionAt(text, start).line,
    from,
    ...describeFunction(name, value, comments),
  });
  const exports = exported
    .flatMap(([name, local]) => {
      const binding = typeof local === "string" ? bindings.get(local) : local;
      return binding && (name === "*" || kindOfName(name)) && !notFunctions.test(binding.value?.type ?? "")
        ? [{ name, binding }]
        : [];
    })
    .sort((a, b) => a.binding.start - b.binding.start)
    .map(({ name, binding }) => describe(name, binding));
  const exportedLocals = new Set(exported.map(([, local]) => local));
  const unexported = [...bindings]
    .filter(([name]) => kindOfName(name) === "test" && !exportedLocals.has(name))
    .map(([name, binding]) => describe(name, binding))
    .filter(({ isFunction }) => isFunction);
  return { exports, unexported, topLevelNames: new Set(bindings.keys()) };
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

function patternNames(node: Node | null): string[] {
  if (node?.type === "Identifier") return [node.name];
  if (node?.type === "ObjectPattern")
    return node.properties.flatMap((property) =>
      patternNames(property.type === "Property" ? property.value : property.argument),
    );
  if (node?.type === "ArrayPattern") return node.elements.flatMap(patternNames);
  return node?.type === "AssignmentPattern" ? patternNames(node.left) : [];
}

/** `exports.name = value`, `module.exports = { name }` and `export = { name }`. */
function assignedExports(statement: Node): [string, Expression][] {
  const assignment =
    statement.type === "ExpressionStatement" && statement.expression.type === "AssignmentExpression"
      ? statement.expression
      : undefined;
  const target = statement.type === "TSExportAssignment" ? "module.exports" : (dottedName(assignment?.left) ?? "");
  const value = statement.type === "TSExportAssignment" ? statement.expression : assignment?.right;
  const member = /^(?:module\.)?exports\.([^.]+)$/.exec(target)?.[1];
  if (member !== undefined && value) return [[member, value]];
  if (target !== "module.exports" || value?.type !== "ObjectExpression") return [];
  return value.properties.flatMap((property): [string, Expression][] =>
    property.type === "Property" && !property.computed
      ? [[dottedName(property.key) ?? stringValue(property.key) ?? "", property.value]]
      : [],
  );
}

function describeFunction(name: string, node: Node | null | undefined, comments: Comment[]): Partial<Export> {
  if (
    node?.type !== "FunctionDeclaration" &&
    node?.type !== "FunctionExpression" &&
    node?.type !== "ArrowFunctionExpression"
  )
    return {};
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
