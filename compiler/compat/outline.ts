// The tests that a file of another runner declares, as far as its source shows them.
import type { CallExpression, Node } from "oxc-parser";
import type { DeclaredTest } from "../../runtime/protocol/parts.ts";
import { isFunction, keyName, parseFile, stringValue, walk } from "../compile/syntax.ts";
import { lineFinder } from "../diagnostic.ts";

const groupName = /^[xf]?(describe|suite|context)$/;
/** The last is for what `test.extend` has made. */
const testName = /^[xf]?(it|test|specify|step|bench)$|[a-z](Test|It)$/;
const skipping = /^(skip|todo|skipIf|runIf)$/;

export function outlineOf(file: string, text: string): DeclaredTest[] {
  const lineAt = lineFinder(text);
  const outermost: DeclaredTest[] = [];
  const declaredBy = new Map<Node, DeclaredTest>();
  walk(parseFile(file, text).program, (node, above) => {
    if (node.type !== "CallExpression" || !declaresTest(node)) return;
    const names = namesIn(node.callee);
    const title = titleOf(node);
    const test: DeclaredTest = {
      title: stringValue(title) ?? (title ? text.slice(title.start, title.end).replace(/^`|`$/g, "") : ""),
      isGroup: names.some((name) => groupName.test(name)) || undefined,
      isSkipped: names.some((name) => skipping.test(name)) || undefined,
      firstLine: lineAt(node.start),
      lastLine: lineAt(node.end),
      children: [],
    };
    const parent = above.findLast((outer) => declaredBy.has(outer));
    (parent ? declaredBy.get(parent)!.children : outermost).push(test);
    declaredBy.set(node, test);
  });
  return outermost;
}

function declaresTest(call: CallExpression): boolean {
  const names = namesIn(call.callee);
  if (!names.some((name) => groupName.test(name) || testName.test(name))) return false;
  if (names.some((name) => /^(before|after|extend)/.test(name))) return false;
  const hasBody = call.arguments.some((argument) => isFunction(argument) || memberOf(argument, "fn"));
  return hasBody || (names.includes("todo") && call.arguments.length > 0);
}

/** Those of `test.skip.each([…])`, for one. */
function namesIn(callee: Node): string[] {
  if (callee.type === "Identifier") return [callee.name];
  if (callee.type === "MemberExpression") return [...namesIn(callee.object), keyName(callee.property)];
  if (callee.type === "TaggedTemplateExpression") return namesIn(callee.tag);
  return callee.type === "CallExpression" ? namesIn(callee.callee) : [];
}

function titleOf({ arguments: [first] }: CallExpression): Node | undefined {
  if (first!.type === "ObjectExpression") return memberOf(first!, "name");
  return isFunction(first!) ? (first.id ?? undefined) : first;
}

function memberOf(node: Node, name: string): Node | undefined {
  if (node.type !== "ObjectExpression") return undefined;
  const member = node.properties.find((property) => property.type === "Property" && keyName(property.key) === name);
  return member?.type === "Property" ? member.value : undefined;
}
