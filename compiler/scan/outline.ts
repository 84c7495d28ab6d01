// The tests that a file declares by calls, as far as its source shows them.
import type { CallExpression, Node, ParseResult } from "oxc-parser";
import type { DeclaredTest } from "../../runtime/protocol/parts.ts";
import { escapeRegex } from "../../runtime/protocol/regex.ts";
import { lineFinder } from "../diagnostic.ts";
import { isFunction, keyName, stringValue, walk } from "../syntax/tree.ts";

const groupName = /^[xf]?(describe|suite|context)$/;
/** The last is for what `test.extend` has made. */
const testName = /^[xf]?(it|test|specify|step|bench)$|[a-z](Test|It)$/;
const skipping = /^(skip|todo|skipIf|runIf)$/;
/** What `each` fills in. */
const placeholder = /%[a-zA-Z#$%]|\$[\w.#]+/;

export interface OutlinedTest extends DeclaredTest {
  /** An expression for every title that it may have when it runs. */
  titlePattern: string;
  /** Whether a function that is no test's own declares it. */
  isInHelper?: boolean;
  children: OutlinedTest[];
}

export function outlineOf({ program }: ParseResult, text: string): OutlinedTest[] {
  const lineAt = lineFinder(text);
  const outermost: OutlinedTest[] = [];
  const declaredBy = new Map<Node, OutlinedTest>();
  walk(program, (node, above) => {
    if (node.type !== "CallExpression" || !declaresTest(node)) return;
    const names = namesIn(node.callee);
    const title = titleOf(node);
    const test: OutlinedTest = {
      title: stringValue(title) ?? (title ? text.slice(title.start, title.end).replace(/^`|`$/g, "") : ""),
      titlePattern: patternOf(title, names.includes("each") || names.includes("for")),
      isInHelper: above.some((outer, index) => isFunction(outer) && !isCallback(above[index - 1]!)) || undefined,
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

/** `parent` holds a function, which it takes as an argument or as a test's `fn`. */
function isCallback(parent: Node): boolean {
  return parent.type === "CallExpression" || (parent.type === "Property" && keyName(parent.key) === "fn");
}

function patternOf(title: Node | undefined, isTemplate: boolean): string {
  const fixed =
    title?.type === "TemplateLiteral" ? title.quasis.map(({ value }) => value.cooked ?? "") : [stringValue(title)];
  if (!fixed.every((text) => text !== undefined)) return "";
  const pieces = isTemplate ? fixed.flatMap((text) => text.split(placeholder)) : fixed;
  return `^${pieces.map(escapeRegex).join(".*")}$`;
}

function memberOf(node: Node, name: string): Node | undefined {
  if (node.type !== "ObjectExpression") return undefined;
  const member = node.properties.find((property) => property.type === "Property" && keyName(property.key) === name);
  return member?.type === "Property" ? member.value : undefined;
}
