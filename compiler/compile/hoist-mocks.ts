// Moves the calls that mock modules above the imports, as Vitest and Jest do.
import MagicString from "magic-string";
import type { CallExpression, Node } from "oxc-parser";
import { importHook } from "../../runtime/protocol/image.ts";
import { importIn, mayMock, methodCalled, namingMethods } from "../scan/mock-calls.ts";
import { afterEdits, type Emitted } from "../syntax/emitted.ts";
import { parse } from "../syntax/parse.ts";
import { declarationOf, Scopes } from "../syntax/scopes.ts";
import { dottedName, isFunction, someNode, stringValue, walk } from "../syntax/tree.ts";
import { isPureConstant } from "./jest-factories.ts";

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
    const named =
      node.type === "CallExpression" && namingMethods.test(methodCalled(node, isVi) ?? "") && importIn(node);
    if (!named) return;
    const [argument] = (node as CallExpression).arguments;
    edits.remove(argument!.start, named.source.start).remove(named.source.end, argument!.end);
  });
  moveTo(0, hoisted, edits);
  if (hoisted.length > 0) edits.appendLeft(hoisted.at(-1)!.end, `await ${importHook}.imports();\n`);
  return { emitted: afterEdits(emitted, edits), hoists: hoisted.length > 0 };
}

/** Vitest goes by the name alone, whatever it is declared as. */
function isVi(object: Node): boolean {
  return object.type === "Identifier" && (object.name === "vi" || object.name === "vitest");
}

function isHoistedByVitest(node: Node): boolean {
  const calls = (value: Node | null, methods: RegExp): boolean =>
    methods.test(methodCalled(value?.type === "AwaitExpression" ? value.argument : value, isVi) ?? "");
  if (node.type === "VariableDeclaration") return node.declarations.some(({ init }) => calls(init, /^hoisted$/));
  return node.type === "ExpressionStatement" && calls(node.expression, hoistedByVitest);
}

/** For Jest, in CommonJS: each goes to the top of its own block. Babel and ts-jest differ in the details. */
export function hoistInScript(emitted: Emitted, byBabel: boolean): Emitted {
  if (!mayMock.test(emitted.code)) return emitted;
  const { program } = parse(emitted.code, "js", "commonjs");
  const scopes = new Scopes(program);
  const isJest = (object: Node): boolean => declarationsOfJest(object, scopes) !== undefined;
  const isHoisted = (node: Node): boolean =>
    node.type === "ExpressionStatement" &&
    hoistedByJest.test(methodCalled(node.expression, isJest) ?? "") &&
    !(byBabel && namesComputedModule(node.expression as CallExpression));
  const edits = new MagicString(emitted.code);
  walk(program, (node) => {
    if (node.type !== "Program" && node.type !== "BlockStatement") return;
    const statements: Node[] = node.body.filter((statement) => !("directive" in statement && statement.directive));
    const calls = statements.filter(isHoisted);
    const isPassedOver = !byBabel && node.type === "BlockStatement" && !statements.some(declaresPlainName);
    if (calls.length === 0 || isPassedOver) return;
    const used = declarationsUsedBy(calls, scopes, byBabel);
    const needed = statements.filter((statement) => {
      const isSingle = statement.type === "VariableDeclaration" && statement.declarations.length === 1;
      return isSingle && (used.has(statement.declarations[0]!) || requiresJest(statement));
    });
    const first = statements.findLastIndex((statement) => declaresHelperOf(needed, statement, scopes)) + 1;
    moveTo(statements[first]!.start, [...needed, ...calls], edits);
  });
  return afterEdits(emitted, edits);
}

/** Babel leaves such a call where it is, unless it has a factory. */
function namesComputedModule({ arguments: [name, factory] }: CallExpression): boolean {
  return name !== undefined && factory === undefined && !name.type.endsWith("Literal");
}

/** ts-jest moves nothing in a block that has no such statement. */
function declaresPlainName(statement: Node): boolean {
  return statement.type === "VariableDeclaration" && statement.declarations.some(({ id }) => id.type === "Identifier");
}

/** TypeScript starts a file with its helpers, such as the one that makes a namespace of @jest/globals. */
function declaresHelperOf(needed: Node[], statement: Node, scopes: Scopes): boolean {
  if (statement.type !== "VariableDeclaration") return false;
  const callsIt = (node: Node): boolean =>
    node.type === "CallExpression" && declarationOf(scopes.useAt(node.callee)?.variable) === statement.declarations[0];
  return needed.some((other) => other.start > statement.end && requiresJest(other) && someNode(other, callsIt));
}

/** Those that must move with the calls: of the `jest` object, and of the constants that a factory may use. */
function declarationsUsedBy(calls: Node[], scopes: Scopes, movesConstants: boolean): Set<Node> {
  const used = new Set<Node>();
  const note = (node: Node, above: Node[]): void => {
    const variable = scopes.useAt(node)?.variable;
    if (movesConstants && variable && above.some(isFunction) && isPureConstant(variable, scopes))
      used.add(declarationOf(variable)!);
    for (const declaration of declarationsOfJest(node, scopes) ?? []) used.add(declaration);
  };
  for (const call of calls) walk(call, note);
  return used;
}

/**
 * If the node is Jest's object, gives the declarations through which it comes from @jest/globals, which are none for
 * the global. Any other variable of that name is the test's own.
 */
function declarationsOfJest(node: Node, scopes: Scopes): Node[] | undefined {
  const isMember = node.type === "MemberExpression";
  if (dottedName(isMember ? node.property : node) !== "jest") return undefined;
  if (scopes.isFree(node)) return [];
  const declarationAt = (name: Node | undefined): Node | undefined =>
    name && declarationOf(scopes.useAt(name)?.variable);
  const declaration = declarationAt(isMember ? node.object : node);
  if (declaration?.type !== "VariableDeclarator") return undefined;
  if (requiresJest(declaration)) return [declaration];
  // Rollup makes a namespace from the variable that holds the module.
  const module = declaration.init?.type === "CallExpression" ? declarationAt(declaration.init.arguments[0]) : undefined;
  return module?.type === "VariableDeclarator" && requiresJest(module) ? [module, declaration] : undefined;
}

function requiresJest(declaration: Node): boolean {
  const isTheRequire = (node: Node): boolean =>
    node.type === "CallExpression" &&
    dottedName(node.callee) === "require" &&
    stringValue(node.arguments[0]) === "@jest/globals";
  return someNode(declaration, isTheRequire);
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
