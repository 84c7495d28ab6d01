// What a dependency's module does as it loads, as far as its syntax shows. Its package claims to do nothing.
import type { CallExpression, Node, Program } from "oxc-parser";
import {
  declarationIn,
  declaredNames,
  dottedName,
  importedName,
  isFunction,
  patternNames,
  stringValue,
  walk,
} from "../syntax/tree.ts";
import type { ImportedName } from "./module-record.ts";

export interface LoadEffects {
  /** Whether it only declares things, gives members to those, and exports them. */
  isInert: boolean;
  /** The specifiers that it requires as it loads, in order. */
  requires: string[];
  /** The imports that it calls as it loads. The name "*" stands for any. */
  calls: ImportedName[];
  /** Whether its functions change its variables, so that to call one may leave a trace that no object shows. */
  keepsState: boolean;
}

const branching = /^(IfStatement|ConditionalExpression|LogicalExpression)$/;
const mutators = /^(push|unshift|splice|set|add|delete)$/;
const exportRoots = ["exports", "module"];
/** What esbuild calls, with an object of its own in place of `exports`. */
const exportHelpers = /^__(export|reExport|name)$/;

export function findLoadEffects(program: Program): LoadEffects {
  const origins = originsIn(program);
  const declared = new Set([...exportRoots, ...program.body.flatMap((node) => declaredNames(declarationIn(node)))]);
  const own = new Set([...exportRoots, ...program.body.flatMap(madeNames).filter((name) => !origins.has(name))]);
  const effects: LoadEffects = {
    isInert: program.body.every(onlyDeclares),
    requires: [],
    calls: [],
    keepsState: false,
  };
  walk(program, (node, above) => {
    if (isFunction(node)) {
      effects.keepsState ||= changesAny(node, declared);
      return false;
    }
    const target = writtenBy(node);
    const allowed = target?.type === "Identifier" ? declared : own;
    if (node.type === "StaticBlock" || (target && !allowed.has(rootOf(target)))) effects.isInert = false;
    const required = requiredBy(node);
    if (required !== undefined) {
      effects.requires.push(required);
      if (above.some(({ type }) => branching.test(type))) effects.isInert = false;
    }
    const callee = calleeOf(node);
    const origin = callee && origins.get(rootOf(callee));
    if (origin !== undefined && !effects.calls.includes(origin)) effects.calls.push(origin);
    return true;
  });
  return effects;
}

export function requiredBy(node: Node | null | undefined): string | undefined {
  const isRequire = node?.type === "CallExpression" && dottedName(node.callee) === "require";
  return isRequire ? stringValue(node.arguments[0]) : undefined;
}

/** Where from each top-level variable has its value. */
function originsIn({ body }: Program): Map<string, ImportedName> {
  const origins = new Map<string, ImportedName>();
  for (const statement of body) {
    if (statement.type === "ImportDeclaration")
      for (const one of statement.specifiers) origins.set(one.local.name, [statement.source.value, importedName(one)]);
    for (const { id, init } of statement.type === "VariableDeclaration" ? statement.declarations : []) {
      const required =
        requiredBy(init) ?? (init?.type === "CallExpression" ? requiredBy(init.arguments[0]) : undefined);
      if (required !== undefined) for (const name of patternNames(id)) origins.set(name, [required, "*"]);
    }
  }
  return origins;
}

/** The names that a statement declares, but for those that are other names of something. */
function madeNames(statement: Node): string[] {
  const declaration = declarationIn(statement);
  if (declaration?.type !== "VariableDeclaration") return declaredNames(declaration);
  const made = declaration.declarations.filter(({ id, init }) => id.type === "Identifier" && !dottedName(init));
  return made.flatMap(({ id }) => patternNames(id));
}

function onlyDeclares(statement: Node | null): boolean {
  if (statement?.type === "IfStatement") return onlyDeclares(statement.consequent) && onlyDeclares(statement.alternate);
  if (statement?.type === "BlockStatement") return statement.body.every(onlyDeclares);
  if (statement?.type === "ExpressionStatement") return !isCalledForEffect(statement.expression);
  return !statement || /Declaration$|^EmptyStatement$/.test(statement.type);
}

/** A call whose value is dropped is there for what it does. */
function isCalledForEffect(node: Node): boolean {
  if (node.type === "SequenceExpression") return node.expressions.some(isCalledForEffect);
  if (node.type === "ConditionalExpression") return [node.consequent, node.alternate].some(isCalledForEffect);
  if (node.type === "LogicalExpression") return isCalledForEffect(node.right);
  if (node.type === "UnaryExpression") return isCalledForEffect(node.argument);
  if (node.type === "CallExpression") return requiredBy(node) === undefined && !definesExports(node);
  return node.type !== "Literal" && node.type !== "AssignmentExpression";
}

/** What compilers make of `export`. */
function definesExports({ callee, arguments: given }: CallExpression): boolean {
  if (given.some((argument) => dottedName(argument) === "exports")) return true;
  if (callee.type !== "MemberExpression") return exportHelpers.test(dottedName(callee) ?? "");
  const { object, property } = callee;
  const isOverKeys = object.type === "CallExpression" && dottedName(object.callee) === "Object.keys";
  return isOverKeys && dottedName(property) === "forEach";
}

function changesAny(fn: Node, variables: Set<string>): boolean {
  let isFound = false;
  walk(fn, (node) => {
    const target = writtenBy(node) ?? mutatedBy(node);
    isFound ||= target !== undefined && variables.has(rootOf(target));
    return !isFound;
  });
  return isFound;
}

export function writtenBy(node: Node): Node | undefined {
  if (node.type === "AssignmentExpression") return node.left;
  const isDelete = node.type === "UnaryExpression" && node.operator === "delete";
  return isDelete || node.type === "UpdateExpression" ? node.argument : undefined;
}

function mutatedBy(node: Node): Node | undefined {
  const callee = calleeOf(node);
  return callee?.type === "MemberExpression" && mutators.test(dottedName(callee.property) ?? "") ? callee : undefined;
}

function calleeOf(node: Node): Node | undefined {
  if (node.type === "TaggedTemplateExpression") return node.tag;
  return node.type === "CallExpression" || node.type === "NewExpression" ? node.callee : undefined;
}

/** The variable at the start of `a.b[c]` or `(0, a.b)`. Empty for anything else. */
function rootOf(node: Node): string {
  if (node.type === "MemberExpression") return rootOf(node.object);
  if (node.type === "SequenceExpression") return rootOf(node.expressions.at(-1)!);
  return node.type === "Identifier" ? node.name : "";
}
