// Moves the calls that mock modules above the imports, as Vitest and Jest do.
import MagicString from "magic-string";
import type { CallExpression, Node } from "oxc-parser";
import { importHook } from "../../runtime/protocol/image.ts";
import { importIn, mayMock, methodCalled, namingMethods } from "../scan/mock-calls.ts";
import { afterEdits, type Emitted } from "../syntax/emitted.ts";
import { parse } from "../syntax/parse.ts";
import { dottedName, isFunction, someNode, stringValue, walk } from "../syntax/tree.ts";
const hoistedByVitest = /^(mock|unmock|hoisted)$/;
const hoistedByJest = /^(mock|unmock|deepUnmock|enableAutomock|disableAutomock)$/;

/** For Vitest: the module runs these first, and then asks for its imports. Gives nothing if it has none. */
export function hoistInModule(emitted: Emitted): { emitted: Emitted; hoists: boolean } {
  if (!mayMock.test(emitted.code)) return { emitted, hoists: false };
  const { program } = parse(emitted.code, "js", "module");
  const edits = new MagicString(emitted.code);
  const hoisted: Node[] = [];
  walk(program, (node, above) => {
    if (isHoistedByVitest(node) && !above.some((outer) => hoisted.includes(outer))) hoisted.push(node);
    const named = node.type === "CallExpression" && namingMethods.test(methodCalled(node) ?? "") && importIn(node);
    if (!named) return;
    const [argument] = (node as CallExpression).arguments;
    edits.remove(argument!.start, named.source.start).remove(named.source.end, argument!.end);
  });
  moveTo(0, hoisted, edits);
  if (hoisted.length > 0) edits.appendLeft(hoisted.at(-1)!.end, `await ${importHook}.imports();\n`);
  return { emitted: afterEdits(emitted, edits), hoists: hoisted.length > 0 };
}

function isHoistedByVitest(node: Node): boolean {
  const calls = (value: Node | null, methods: RegExp): boolean =>
    methods.test(methodCalled(value?.type === "AwaitExpression" ? value.argument : value) ?? "");
  if (node.type === "VariableDeclaration") return node.declarations.some(({ init }) => calls(init, /^hoisted$/));
  return node.type === "ExpressionStatement" && calls(node.expression, hoistedByVitest);
}

/** For Jest, in CommonJS: each goes to the top of its own block. */
export function hoistInScript(emitted: Emitted): Emitted {
  if (!mayMock.test(emitted.code)) return emitted;
  const { program } = parse(emitted.code, "js", "commonjs");
  const edits = new MagicString(emitted.code);
  walk(program, (node) => {
    if (node.type !== "Program" && node.type !== "BlockStatement") return;
    const statements: Node[] = node.body.filter((statement) => !("directive" in statement && statement.directive));
    const calls = statements.filter(isHoistedByJest);
    if (calls.length === 0) return;
    const isUsed = (name: string | undefined): boolean =>
      calls.some((call) => someNode(call, (inner) => dottedName(inner) === name));
    const needed = statements.filter((statement) => requiresJest(statement) || isConstantFor(statement, isUsed));
    moveTo(statements[0]!.start, [...needed, ...calls], edits);
  });
  return afterEdits(emitted, edits);
}

function isHoistedByJest(node: Node): boolean {
  return node.type === "ExpressionStatement" && hoistedByJest.test(methodCalled(node.expression) ?? "");
}

function requiresJest(node: Node): boolean {
  const isTheRequire = (inner: Node): boolean =>
    inner.type === "CallExpression" &&
    dottedName(inner.callee) === "require" &&
    stringValue(inner.arguments[0]) === "@jest/globals";
  return node.type === "VariableDeclaration" && node.declarations.length === 1 && someNode(node, isTheRequire);
}

/** Babel lets a factory use a constant whose value needs no code to run, unless its name starts with "mock". */
function isConstantFor(node: Node, isUsed: (name: string | undefined) => boolean): boolean {
  if (node.type !== "VariableDeclaration" || node.kind !== "const" || node.declarations.length > 1) return false;
  const { id, init } = node.declarations[0]!;
  return id.type === "Identifier" && !/^mock/i.test(id.name) && isInert(init) && isUsed(id.name);
}

function isInert(node: Node | null): boolean {
  if (node?.type === "ArrayExpression") return node.elements.every(isInert);
  if (node?.type === "ObjectExpression")
    return node.properties.every(
      (property) => property.type === "Property" && !property.computed && isInert(property.value),
    );
  return node !== null && (node.type === "Literal" || isFunction(node));
}

function moveTo(start: number, statements: Node[], edits: MagicString): void {
  let place = start;
  for (const statement of statements) {
    if (statement.start === place) {
      place = statement.end;
    } else {
      // What it was the body of, such as an `if`, still needs one.
      edits.appendLeft(statement.start, ";").move(statement.start, statement.end, place);
    }
    edits.appendLeft(statement.end, ";\n");
  }
}
