// What babel-jest lets the factory of a `jest.mock` use, as it moves that call above the file's variables.
import type { CallExpression, Node, Program, VariableDeclarator } from "oxc-parser";
import { methodCalled } from "../scan/mock-calls.ts";
import { declarationOf, isImport, isReassigned, Scopes, type Variable } from "../syntax/scopes.ts";
import { dottedName, isFunction, stringValue, walk } from "../syntax/tree.ts";

interface FactoryFault {
  node: Node;
  message: string;
}

/** Beside Node's globals. */
const allowedGlobals = /^(arguments|expect|jest|exports|require|module|__filename|__dirname)$/;
const allowedNames = /^([mM][oO][cC][kK]|(__)?cov)/;
const needsRequire =
  'babel-jest hoists jest.mock with `require`, which an ES module lacks: use jest.unstable_mockModule, or "transform": {}';

export function factoryFault(program: Program, text: string, isEsModule: boolean): FactoryFault | undefined {
  // Only a speed filter.
  if (!/\.\s*mock\s*\(/.test(text)) return undefined;
  const scopes = new Scopes(program);
  const isJest = (object: Node): boolean => isJestObject(object, program, scopes);
  const faults: FactoryFault[] = [];
  walk(program, (node, above) => {
    if (node.type !== "ExpressionStatement") return;
    for (const call of chainOf(node.expression)) {
      const factory = call.arguments[1];
      if (methodCalled(call, isJest) !== "mock") continue;
      const isHoisted = factory !== undefined || stringValue(call.arguments[0]) !== undefined;
      if (isEsModule && isHoisted && above.at(-1) === program) faults.push({ node: call, message: needsRequire });
      if (!factory) continue;
      if (isFunction(factory)) faults.push(...outOfScopeIn(factory, above.findLast(isBlock)!, scopes, isJest));
      else faults.push({ node: factory, message: "the second argument of jest.mock must be an inline function" });
    }
  });
  return faults[0];
}

/** Each call in `a.b().c()`. */
function chainOf(node: Node): CallExpression[] {
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return [];
  return [...chainOf(node.callee.object), node];
}

/** The global, or an import of it. One that is required does not count for Babel. */
function isJestObject(node: Node, { body }: Program, scopes: Scopes): boolean {
  if (dottedName(node) !== "jest") return false;
  const { variable } = scopes.useAt(node) ?? {};
  const importsIt = (statement: Node): boolean =>
    statement.type === "ImportDeclaration" && stringValue(statement.source) === "@jest/globals";
  return variable === undefined || (isImport(variable) && body.some(importsIt));
}

function outOfScopeIn(factory: Node, block: Node, scopes: Scopes, isJest: (node: Node) => boolean): FactoryFault[] {
  const faults: FactoryFault[] = [];
  walk(factory, (node, above) => {
    const use = scopes.useAt(node);
    // To Babel, the target of an assignment is no reference.
    if (!use || (use.isWrite && above.at(-1)?.type !== "UpdateExpression")) return;
    const name = dottedName(node)!;
    const declaration = declarationOf(use.variable);
    const isLocal = declaration !== undefined && declaration.start >= factory.start && declaration.end <= factory.end;
    const isAllowed = declaration
      ? isLocal || isJest(node) || (blockOf(use.variable!) === block && isPureConstant(use.variable!, scopes))
      : allowedGlobals.test(name) || Object.hasOwn(globalThis, name);
    if (isAllowed || allowedNames.test(name)) return;
    const remedy = 'start its name with "mock", or get it inside the factory';
    faults.push({ node, message: `the factory of jest.mock may not use the out-of-scope variable ${name}: ${remedy}` });
  });
  return faults;
}

function isBlock({ type }: Node): boolean {
  return type === "Program" || type === "BlockStatement" || type === "SwitchStatement";
}

function blockOf({ scope }: Variable): Node {
  const owner = scope.block as Node & { body: Node };
  return isFunction(owner) ? owner.body : owner;
}

/** Whether Babel moves it along with a factory that uses it: it never changes, and its value needs no code to run. */
export function isPureConstant(variable: Variable, scopes: Scopes): boolean {
  if (variable.defs[0]?.type !== "Variable" || allowedNames.test(variable.name) || isReassigned(variable)) return false;
  const { init } = declarationOf(variable) as VariableDeclarator;
  return init !== null && isPure(init, scopes);
}

function isPure(node: Node, scopes: Scopes): boolean {
  const arePure = (...nodes: (Node | null)[]): boolean => nodes.every((part) => !part || isPure(part, scopes));
  switch (node.type) {
    case "Identifier": {
      const { variable } = scopes.useAt(node) ?? {};
      return variable !== undefined && !isReassigned(variable);
    }
    case "ArrayExpression":
      return arePure(...node.elements);
    case "ObjectExpression":
      return arePure(...node.properties);
    case "ClassExpression":
      return arePure(node.superClass, ...node.body.body);
    case "Property":
    case "MethodDefinition":
      return arePure(node.computed ? node.key : null, node.value);
    case "PropertyDefinition":
      return arePure(node.computed ? node.key : null, node.static ? node.value : null);
    case "BinaryExpression":
    case "LogicalExpression":
      return arePure(node.left, node.right);
    case "UnaryExpression":
      return arePure(node.argument);
    case "TemplateLiteral":
      return arePure(...node.expressions);
    case "TaggedTemplateExpression":
      return dottedName(node.tag) === "String.raw" && arePure(node.quasi);
    case "MemberExpression":
      return dottedName(node.object) === "Symbol";
    case "CallExpression":
      return dottedName(node.callee) === "Symbol.for" && stringValue(node.arguments[0]) !== undefined;
    default:
      return ["Literal", "ThisExpression", "MetaProperty"].includes(node.type) || isFunction(node);
  }
}
