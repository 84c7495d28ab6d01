// Calls that mock modules, such as `vi.mock`, and the modules that they name.
import type { CallExpression, Node, ParseResult } from "oxc-parser";
import { dottedName, stringValue, walk } from "../syntax/tree.ts";

export const namingMethods =
  /^((do|dont|un|deepUn|doUn|set)?[mM]ock|(import|require)(Actual|Mock)|createMockFromModule|unstable_(un)?mockModule)$/;

/** Only a speed filter. */
export const mayMock = /\b(vi|vitest|jest)\s*\./;

/** The method, if this is a call of one on `vi` or `jest`, perhaps at the end of a chain of such calls. */
export function methodCalled(node: Node | null | undefined): string | undefined {
  if (node?.type !== "CallExpression" || node.callee.type !== "MemberExpression") return undefined;
  const { object, property } = node.callee;
  const isOnRunner =
    /^(vi|vitest|([\w$]+\.)?jest)$/.test(dottedName(object) ?? "") || methodCalled(object) !== undefined;
  return isOnRunner ? dottedName(property) : undefined;
}

/** `vi.mock(import("./a"))` names its module for the type checker's sake, and does not import it. */
export function importIn({ arguments: [first] }: CallExpression): (Node & { type: "ImportExpression" }) | undefined {
  const value = first?.type === "AwaitExpression" ? first.argument : first;
  return value?.type === "ImportExpression" ? value : undefined;
}

export function findMocked({ program }: ParseResult, text: string): string[] {
  const specifiers = new Set<string>();
  if (!mayMock.test(text)) return [];
  walk(program, (node) => {
    if (node.type !== "CallExpression" || !namingMethods.test(methodCalled(node) ?? "")) return;
    const specifier = stringValue(importIn(node)?.source ?? node.arguments[0]);
    if (specifier !== undefined) specifiers.add(specifier);
  });
  return [...specifiers];
}
