// What a file's source shows of its effect on the other files that Mocha loads.
import type { CallExpression, Node, Program } from "oxc-parser";
import { dottedName, isFunction, keyName, someNode, walk } from "../../syntax/tree.ts";

export interface Reach {
  /** Whether loading it decides anything for other files: by a hook outside any suite, or by `only`. */
  isCertain: boolean;
  /** Its functions that add hooks to whichever suite calls them. A default export is "default". */
  hookAdders: string[];
  /** The functions that it calls as it loads, outside any suite. */
  calledFirst: string[];
}

const owner = /^(mocha|global|globalThis|window)\./i;
const hook = /^(before|after|beforeEach|afterEach|suiteSetup|suiteTeardown|setup|teardown)$/;
const registrar = /^(describe|context|suite|it|specify|test)(\.(only|skip))?$/;

export function readReach(program: Program, text: string): Reach {
  const reach: Reach = { isCertain: false, hookAdders: [], calledFirst: [] };
  walk(program, (node, above) => {
    if (node.type !== "CallExpression") return true;
    const callee = calleeOf(node);
    if (registrar.test(callee)) return false;
    const holder = above.findIndex((outer, index) => isFunction(outer) && !isCalledAtOnce(outer, above[index - 1]!));
    const isHook = hook.test(callee);
    const isStatement = above.at(-1)!.type === "ExpressionStatement";
    if (holder < 0 && isStatement) {
      if (isHook) reach.isCertain = true;
      else reach.calledFirst.push(...namesOf(node));
    }
    if (holder >= 0 && isHook) reach.hookAdders.push(...namesOfFunction(above[holder]!, above[holder - 1]!));
    return true;
  });
  reach.isCertain ||= text.includes(".only") && someNode(program, isFocus);
  return reach;
}

function isFocus(node: Node): boolean {
  const name = calleeOf(node);
  return registrar.test(name) && name.endsWith(".only");
}

/** Empty for anything but a call by a name. */
function calleeOf(node: Node): string {
  return node.type === "CallExpression" ? (dottedName(node.callee) ?? "").replace(owner, "") : "";
}

function isCalledAtOnce(fn: Node, parent: Node): boolean {
  if (parent.type === "MemberExpression") return /^(call|apply)$/.test(keyName(parent.property));
  if (parent.type !== "CallExpression") return false;
  const { callee } = parent;
  return callee === fn || (callee.type === "MemberExpression" && keyName(callee.property) === "forEach");
}

/** A default export may be imported under any name. */
function namesOf({ callee }: CallExpression): string[] {
  if (callee.type === "MemberExpression") return [keyName(callee.property)];
  return dottedName(callee) === "require" ? [] : [keyName(callee), "default"].filter(Boolean);
}

/** None for a callback, which is most likely the body of a suite. */
function namesOfFunction(fn: Node, parent: Node): string[] {
  if (parent.type === "ExportDefaultDeclaration") return ["default"];
  if (parent.type === "VariableDeclarator") return [keyName(parent.id)];
  if (parent.type === "Property" || parent.type === "MethodDefinition") return [keyName(parent.key)];
  if (parent.type !== "AssignmentExpression") return fn.type === "FunctionDeclaration" ? [keyName(fn.id!)] : [];
  const target = keyName(parent.left);
  return target === "module.exports" ? ["default"] : target.split(".").slice(-1);
}
