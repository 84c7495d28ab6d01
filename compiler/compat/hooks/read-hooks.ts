// The ways in which a file's source hooks into the loading of other modules.
import type { CallExpression, Node } from "oxc-parser";
import { anyOf } from "../../../runtime/host/runtime-flags.ts";
import { isCompiler } from "../../../runtime/protocol/compilers.ts";
import { dottedName, importedName, keyName, stringValue, walk } from "../../syntax/tree.ts";

export interface Hooks {
  /** Those that may change code, each as a noun. */
  changing: string[];
  /** The specifiers of the compilers that it uses. */
  compilers: string[];
}

/** Where a value comes from: a module's specifier, and then the members that lead to it. */
type Origin = [specifier: string, ...members: string[]];

const loads = anyOf("require (process\\.)?getBuiltinModule");
const handlers = /^require\.extensions$|\._extensions$/;
/** These say which files to compile, or how fast, and leave the code as it is. */
const harmlessOptions = anyOf("cache extensions files logError preferTsExts pretty transpileOnly typeCheck");

export function readHooks(program: Node, text: string, specifiers: string[]): Hooks {
  const changing = new Set(specifiers.includes("pirates") ? ["the hook of pirates"] : []);
  const compilers = new Set(specifiers.filter(isCompiler));
  // Only a speed filter.
  if (compilers.size === 0 && !/register|extensions/.test(text)) return { changing: [...changing], compilers: [] };
  const origins = originsIn(program);
  walk(program, (node) => {
    if (node.type === "AssignmentExpression" && setsHandler(node.left)) changing.add("the hook in require.extensions");
    if (node.type !== "CallExpression") return;
    const [specifier = "", ...members] = originOf(node.callee, origins) ?? [];
    const called = members.at(-1) ?? "";
    if (/^(node:)?module$/.test(specifier) && /^register(Hooks)?$/.test(called)) {
      const registered = stringValue(node.arguments[0]) ?? "";
      if (isCompiler(registered)) compilers.add(registered);
      else changing.add(`the call of module.${called}`);
    } else if (isCompiler(specifier) && specifier !== "source-map-support" && !hasHarmlessOptions(node)) {
      changing.add(`the configuration of ${specifier}`);
    }
  });
  return { changing: [...changing], compilers: [...compilers] };
}

function setsHandler(target: Node): boolean {
  return target.type === "MemberExpression" && handlers.test(dottedName(target.object) ?? "");
}

function hasHarmlessOptions(call: CallExpression): boolean {
  const isHarmless = (option: Node): boolean =>
    option.type === "Property" && !option.computed && harmlessOptions.test(keyName(option.key));
  return call.arguments.every((given) => given.type === "ObjectExpression" && given.properties.every(isHarmless));
}

/** By the name of each variable that holds a module or a member of one. A name that is shadowed only errs to safety. */
function originsIn(program: Node): Map<string, Origin> {
  const origins = new Map<string, Origin>();
  const bind = (pattern: Node, origin: Origin): void => {
    if (pattern.type === "Identifier") origins.set(pattern.name, origin);
    if (pattern.type !== "ObjectPattern") return;
    for (const member of pattern.properties)
      if (member.type === "Property") bind(member.value, [...origin, keyName(member.key)]);
  };
  walk(program, (node) => {
    if (node.type === "ImportDeclaration")
      for (const imported of node.specifiers) bind(imported.local, [node.source.value, importedName(imported)]);
    if (node.type !== "VariableDeclarator" || !node.init) return;
    const origin = originOf(node.init, origins);
    if (origin) bind(node.id, origin);
  });
  return origins;
}

function originOf(node: Node, origins: Map<string, Origin>): Origin | undefined {
  const moduleNamed = (argument: Node | undefined): Origin => [stringValue(argument) ?? ""];
  switch (node.type) {
    case "Identifier":
      return origins.get(node.name);
    case "MemberExpression": {
      const owner = originOf(node.object, origins);
      return owner && [...owner, keyName(node.property)];
    }
    case "AwaitExpression":
      return originOf(node.argument, origins);
    case "ParenthesizedExpression":
      return originOf(node.expression, origins);
    case "ImportExpression":
      return moduleNamed(node.source);
    case "CallExpression":
      return loads.test(dottedName(node.callee) ?? "") ? moduleNamed(node.arguments[0]) : undefined;
    default:
      return undefined;
  }
}
