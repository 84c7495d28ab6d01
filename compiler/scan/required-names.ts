// Which members CommonJS reads of what it requires, where it does nothing else with that.
import type { Node, Program } from "oxc-parser";
import { isKeyOf, keyName, walk } from "../syntax/tree.ts";
import { requiredBy, writtenBy } from "./load-effects.ts";

/** By specifier. It knows `const a = require("a")` at the top level, and the same with a plain pattern. */
export function requiredNames(program: Program): Record<string, string[]> {
  const names = new Map<string, Set<string>>();
  const specifiers = new Map<string, string>();
  const declarators = new Set<Node>();
  for (const statement of program.body) {
    for (const declarator of statement.type === "VariableDeclaration" ? statement.declarations : []) {
      const { id, init } = declarator;
      const specifier = requiredBy(init);
      const keys = id.type === "Identifier" ? [] : keysOf(id);
      if (specifier === undefined || !keys) continue;
      if (id.type === "Identifier") specifiers.set(id.name, specifier);
      names.set(specifier, new Set([...(names.get(specifier) ?? []), ...keys]));
      declarators.add(declarator);
    }
  }
  walk(program, (node, above) => {
    if (declarators.has(node)) return false;
    const required = requiredBy(node);
    if (required !== undefined) names.delete(required);
    if (node.type !== "Identifier") return true;
    if (node.name === "eval") names.clear();
    // A variable that only has the same name counts too, which at worst loads more.
    const specifier = specifiers.get(node.name);
    const [parent, outer] = [above.at(-1)!, above.at(-2)!];
    if (specifier === undefined || isPlainKey(parent, node)) return true;
    const isRead = parent.type === "MemberExpression" && !parent.computed && writtenBy(outer) !== parent;
    if (isRead) names.get(specifier)?.add(keyName(parent.property));
    else names.delete(specifier);
    return true;
  });
  return Object.fromEntries([...names].map(([specifier, taken]) => [specifier, [...taken]]));
}

/** Nothing if the pattern may take any member. */
function keysOf(pattern: Node): string[] | undefined {
  if (pattern.type !== "ObjectPattern") return undefined;
  const keys = pattern.properties.flatMap((property) =>
    property.type === "Property" && !property.computed && property.value.type === "Identifier"
      ? [keyName(property.key)]
      : [],
  );
  return keys.length === pattern.properties.length ? keys : undefined;
}

function isPlainKey(parent: Node, node: Node): boolean {
  const isVariableToo = ("computed" in parent && parent.computed) || ("shorthand" in parent && parent.shorthand);
  return isKeyOf(parent, node) && !isVariableToo;
}
