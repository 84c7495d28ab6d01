// How a file uses the functions with which another runner registers tests, under whatever names.
import type { CallExpression, Node, ParseResult } from "oxc-parser";
import { importedName, isFunction, keyName, stringValue, walk } from "../syntax/tree.ts";
import { registrars } from "./features.ts";
import type { TopLevel } from "./top-level.ts";

export const runners = ["vitest", "node:test", "bun:test", "@jest/globals", "mocha", "ava", "@playwright/test"];

export interface RunnerUse {
  runner: string;
  /** Whether it registers a test anywhere. */
  registers: boolean;
  /** Whether it does so outside any function. */
  registersOnLoad: boolean;
  /** The exports with which an importer can register one. */
  offers: string[];
}

/** Members that make a new registrar when they are called, and register nothing. */
const makers = ["extend", "bind"];
const modifiers =
  "default only skip todo each for concurrent sequential serial failing fails if skipIf runIf call apply";
/** The members of a runner, or of a registrar, that lead to a test. `mock` and `expect` do not. */
const leadingOn = new Set([...registrars, ...makers, ...modifiers.split(" ")]);

export function findRunnerUse(
  { program }: ParseResult,
  specifiers: string[],
  topLevel: TopLevel,
): RunnerUse | undefined {
  const runner = specifiers.find((specifier) => runners.includes(specifier));
  if (runner === undefined) return undefined;
  const aliases = new Aliases();
  const use: RunnerUse = { runner, registers: false, registersOnLoad: false, offers: [] };
  const visit = (node: Node, above: Node[]): void => {
    aliases.learnFrom(node);
    if (node.type !== "CallExpression" || !aliases.registers(node)) return;
    const wrapper = above.find(isFunction);
    use.registers = true;
    if (wrapper) aliases.addWrapper(wrapper, above[above.indexOf(wrapper) - 1]!);
    else use.registersOnLoad = true;
  };
  // A name may be used above its declaration.
  for (let known = -1; known < aliases.count;) {
    known = aliases.count;
    walk(program, visit);
  }

  for (const [name, local] of topLevel.exported) {
    if (typeof local === "string") {
      if (aliases.has(local)) use.offers.push(name);
    } else if (local.from && runners.includes(local.from.specifier)) {
      if (name === "*") use.offers.push(...registrars);
      else if (leadingOn.has(local.from.name)) use.offers.push(name);
    } else if (aliases.leadsToTest(local.value)) {
      use.offers.push(name);
    }
  }
  return use;
}

/** The names and functions that stand for a runner or a registrar. Scopes are not told apart. */
class Aliases {
  readonly #known = new Set<string | Node>();

  get count(): number {
    return this.#known.size;
  }

  has(name: string): boolean {
    return this.#known.has(name);
  }

  addWrapper(fn: Node, parent: Node): void {
    this.#known.add(fn);
    if (fn.type === "FunctionDeclaration" && fn.id) this.#bind(fn.id);
    if (parent.type === "VariableDeclarator") this.#bind(parent.id);
  }

  learnFrom(node: Node): void {
    if (node.type === "ImportDeclaration" && runners.includes(node.source.value)) {
      for (const specifier of node.specifiers) {
        const name = importedName(specifier);
        if (name === "*" || leadingOn.has(name)) this.#bind(specifier.local);
      }
    } else if (node.type === "TSImportEqualsDeclaration" && this.leadsToTest(node.moduleReference)) {
      this.#bind(node.id);
    } else if (node.type === "VariableDeclarator" && this.leadsToTest(node.init)) {
      this.#bind(node.id);
    } else if (node.type === "AssignmentExpression" && this.leadsToTest(node.right)) {
      this.#bind(node.left);
    } else if (node.type === "CallExpression" && memberOf(node.callee) === "then") {
      const [callback] = node.arguments;
      const isRunner = node.callee.type === "MemberExpression" && this.leadsToTest(node.callee.object);
      if (isRunner && callback && isFunction(callback)) this.#bind(callback.params[0]);
    }
  }

  registers({ callee }: CallExpression): boolean {
    return this.leadsToTest(callee) && !makers.includes(memberOf(callee));
  }

  leadsToTest(node: Node | null | undefined): boolean {
    switch (node?.type) {
      case undefined:
        return false;
      case "Identifier":
        return this.has(node.name);
      case "MemberExpression":
        return leadingOn.has(memberOf(node)) && this.leadsToTest(node.object);
      case "CallExpression":
        return loadsRunner(node) || (makers.includes(memberOf(node.callee)) && this.leadsToTest(node.callee));
      case "ImportExpression":
        return namesRunner(node.source);
      case "TSExternalModuleReference":
        return namesRunner(node.expression);
      case "AwaitExpression":
        return this.leadsToTest(node.argument);
      case "TaggedTemplateExpression":
        return this.leadsToTest(node.tag);
      case "ConditionalExpression":
        return this.leadsToTest(node.consequent) || this.leadsToTest(node.alternate);
      case "SequenceExpression":
        return this.leadsToTest(node.expressions.at(-1));
      case "ChainExpression":
      case "TSAsExpression":
      case "TSSatisfiesExpression":
      case "TSNonNullExpression":
        return this.leadsToTest(node.expression);
      default:
        return this.#known.has(node!);
    }
  }

  #bind(pattern: Node | undefined): void {
    if (pattern?.type === "Identifier") this.#known.add(pattern.name);
    if (pattern?.type !== "ObjectPattern") return;
    for (const property of pattern.properties)
      if (property.type === "Property" && leadingOn.has(keyName(property.key))) this.#bind(property.value);
  }
}

function memberOf(node: Node): string {
  return node.type === "MemberExpression" ? keyName(node.property) : "";
}

function namesRunner(node: Node | undefined): boolean {
  return runners.includes(stringValue(node) ?? "");
}

/** `require("node:test")`, by whatever name `require` goes. */
function loadsRunner(call: CallExpression): boolean {
  return call.arguments.length === 1 && namesRunner(call.arguments[0]);
}
