// Calls that mock modules, such as `vi.mock`, and the modules that they name.
import type { CallExpression, Node, ParseResult } from "oxc-parser";
import { dottedName, stringValue, walk } from "../syntax/tree.ts";
import { importBindings } from "./module-record.ts";

export const namingMethods =
  /^((do|dont|un|deepUn|doUn|set)?[mM]ock|(import|require)(Actual|Mock)|createMockFromModule|unstable_(un)?mockModule)$/;

/** React Native starts a string with this to say that it names a module, which a helper then mocks. */
const moduleMark = "m#";

/** Only a speed filter. */
export const mayMock = /\b(vi|vitest|jest)\b/;

/** The method, if this is a call of one on a runner's object, perhaps at the end of a chain of such calls. */
export function methodCalled(node: Node | null | undefined, isRunner: (object: Node) => boolean): string | undefined {
  if (node?.type !== "CallExpression" || node.callee.type !== "MemberExpression") return undefined;
  const { object, property } = node.callee;
  return isRunner(object) || methodCalled(object, isRunner) !== undefined ? dottedName(property) : undefined;
}

/** `vi.mock(import("./a"))` names its module for the type checker's sake, and does not import it. */
export function importIn({ arguments: [first] }: CallExpression): (Node & { type: "ImportExpression" }) | undefined {
  const value = first?.type === "AwaitExpression" ? first.argument : first;
  return value?.type === "ImportExpression" ? value : undefined;
}

/** A module too many costs only room in the binary, so any object that is named like a runner's counts. */
export function findMocked(parsed: ParseResult, text: string): string[] {
  const specifiers = new Set<string>();
  if (!mayMock.test(text) && !text.includes(moduleMark)) return [];
  const renamed = importBindings(parsed).flatMap(([local, , name]) => (name === "jest" || name === "vi" ? local : []));
  const isRunner = (object: Node): boolean => {
    // Babel's plugin for Jest calls a function for the object.
    const name = dottedName(object.type === "CallExpression" ? object.callee : object) ?? "";
    return /^(([\w$]+\.)?(vi|vitest|jest)|_getJestObj\d*)$/.test(name) || renamed.includes(name);
  };
  walk(parsed.program, (node) => {
    if (node.type !== "CallExpression") return;
    for (const value of node.arguments.map(stringValue))
      if (value?.startsWith(moduleMark)) specifiers.add(value.slice(moduleMark.length));
    if (!namingMethods.test(methodCalled(node, isRunner) ?? "")) return;
    const specifier = stringValue(importIn(node)?.source ?? node.arguments[0]);
    if (specifier !== undefined) specifiers.add(specifier);
  });
  return [...specifiers];
}
