// Istanbul's counters can change what code does. These edits see to it that they do not.
import MagicString from "magic-string";
import type { CallExpression, Node } from "oxc-parser";
import { afterStep, type Emitted } from "../../syntax/emitted.ts";
import { parse } from "../../syntax/parse.ts";
import { declaredNames, dottedName, isAnonymous, isFunction, keyName, walk } from "../../syntax/tree.ts";

export function makeCountersHarmless(input: Emitted, isModule: boolean): Emitted {
  const { program } = parse(input.code, "js", isModule ? "module" : "commonjs");
  // Istanbul puts the function that holds the counters first.
  const [holder] = program.body.filter(isFunction).flatMap(declaredNames);
  if (!holder?.startsWith("cov_")) return input;
  const isCounter = (node: Node | undefined): boolean =>
    node?.type === "UpdateExpression" && dottedName(callAtStartOf(node.argument)?.callee) === holder;
  const edits = new MagicString(input.code);
  walk(program, (node, above) => {
    // A function that is sent as text to another realm finds no holder there.
    if (isCounter(node)) edits.appendRight(node.start, `typeof ${holder} === "function" && `);
    if (node.type !== "SequenceExpression" || node.expressions.length !== 2 || !isCounter(node.expressions[0])) return;
    keepName(node.expressions[1]!, above.at(-1)!, edits);
  });
  return afterStep(input, edits.toString(), edits.generateMap({ hires: "boundary" }));
}

/** The call in `holder().s[0]`. */
function callAtStartOf(node: Node): CallExpression | undefined {
  if (node.type === "MemberExpression") return callAtStartOf(node.object);
  return node.type === "CallExpression" ? node : undefined;
}

/** A function takes its name from the field or parameter that it is given to, but not from behind a comma. */
function keepName(value: Node, parent: Node, edits: MagicString): void {
  const name = isAnonymous(value) ? nameGivenBy(parent) : undefined;
  if (!name) return;
  const key = `[${JSON.stringify(name)}]`;
  edits.appendLeft(value.start, `{ ${key}: `).prependRight(value.end, ` }${key}`);
}

function nameGivenBy(parent: Node): string | undefined {
  if (parent.type === "VariableDeclarator") return keyName(parent.id);
  if (parent.type === "AssignmentPattern") return keyName(parent.left);
  if (parent.type !== "PropertyDefinition" || parent.computed) return undefined;
  return parent.key.type === "PrivateIdentifier" ? `#${parent.key.name}` : keyName(parent.key);
}
