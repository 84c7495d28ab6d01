// The functions of a test file that look like tests, and that do not run.
import type { ArrowFunctionExpression, Function as FunctionNode, Node, ParseResult } from "oxc-parser";
import { isFuzzName, kindOfName } from "../../runtime/protocol/naming.ts";
import { lineFinder } from "../diagnostic.ts";
import { dottedName, isFunction, isKeyOf, someNode, walk } from "../syntax/tree.ts";
import { annotationOf, methodCalledOn, ourTypeNames, properNames, takesF, typeOfParameter } from "./handles.ts";
import { hasOutputComment } from "./output-comment.ts";
import { propertiesOf, type TopLevel } from "./top-level.ts";

export interface NearMiss {
  line: number;
  message: string;
  /** If another file imports it by this name, it is a helper after all. */
  exportedAs?: string;
}

type AnyFunction = FunctionNode | ArrowFunctionExpression;

interface Candidate {
  /** Its name in the file, if it has one. */
  local?: string;
  exportedAs?: string;
  fn: AnyFunction;
}

const testLikeName =
  /^_*(tests?|Tests?|bench(mark)?|Bench(mark)?|fuzz)([^a-z]|$)|^(Test|TEST|Benchmark)|.(Test|_test)$/;
const verdictMethods = /^(errorf?|fatalf?|fail|failNow|run|loop|fuzz)$/;

export function findNearMisses(parsed: ParseResult, text: string, topLevel: TopLevel): NearMiss[] {
  const lineAt = lineFinder(text);
  const typeNames = ourTypeNames(parsed.program.body);
  const suspects = candidatesIn(topLevel).flatMap((candidate) => {
    const reason = whyIgnored(candidate, typeNames, parsed);
    return reason === undefined ? [] : [{ ...candidate, reason }];
  });
  if (suspects.length === 0) return [];
  const used = usedNames(parsed.program);
  return suspects
    .filter(({ local }) => local === undefined || !used.has(local))
    .map(({ local, exportedAs, fn, reason }) => {
      const name = exportedAs === undefined || exportedAs === "default" ? (local ?? "the default export") : exportedAs;
      return { line: lineAt(fn.start), message: `${name} is ignored: ${reason}`, exportedAs };
    })
    .sort((a, b) => a.line - b.line);
}

/** The functions that are not exported under a name of ours. */
function candidatesIn({ bindings, exported }: TopLevel): Candidate[] {
  const running = new Set(exported.filter(([name]) => kindOfName(name)).map(([, local]) => local));
  const exportNames = new Map(exported.map(([name, local]) => [local, name]));
  const candidates: Candidate[] = [];
  const add = (local: string | undefined, exportedAs: string | undefined, value: Node | null | undefined): void => {
    if (value && isFunction(value)) candidates.push({ local, exportedAs, fn: value });
  };
  for (const [local, { value }] of bindings) if (!running.has(local)) add(local, exportNames.get(local), value);
  for (const [name, binding] of exported) {
    if (typeof binding === "string" || running.has(binding) || !binding.value) continue;
    add(undefined, name, binding.value);
    if (name !== "default") continue;
    for (const [key, value] of propertiesOf(binding.value)) if (kindOfName(key)) add(key, name, value);
  }
  return candidates;
}

function whyIgnored(
  { local, exportedAs, fn }: Candidate,
  typeNames: Map<string, string>,
  { comments }: ParseResult,
): string | undefined {
  const isNamedExport = exportedAs !== undefined && exportedAs !== "default";
  const name = isNamedExport ? exportedAs : (local ?? "");
  const kind = kindOfName(name);
  const isExample = /^_*example/i.test(name) && hasOutputComment(fn, comments);
  const isFuzzTest = isFuzzName(name) && takesF(fn, typeNames);
  if ((kind === "example" && !isExample) || (isFuzzTest && isNamedExport)) return undefined;
  if (kind || isFuzzTest) return exportedAs ? "it is in the default export: export it by name" : "it is not exported";

  const properName = isExample ? "ExampleXxx" : intendedName(name, fn, exportedAs !== undefined, typeNames);
  if (properName === undefined) return undefined;
  const remedy = isNamedExport ? `name it ${properName}` : `export it as ${properName}`;
  const rule = properName.endsWith("Xxx") ? ", where Xxx does not start with a lower-case letter" : "";
  return `to run it, ${remedy}${rule}`;
}

/** Gives nothing for what may as well be a helper. */
function intendedName(
  name: string,
  fn: AnyFunction,
  isExported: boolean,
  typeNames: Map<string, string>,
): string | undefined {
  const isNamedLikeTest = testLikeName.test(name);
  if (fn.params.length > 1 || !(isNamedLikeTest || isExported)) return undefined;
  const [param] = fn.params;
  if (!param) return isExported && /^test[A-Z_]/.test(name) && !givesValue(fn) ? "TestXxx" : undefined;

  const handle = dottedName(param);
  const annotation = annotationOf(param);
  const typeByName = /^[tbm]$/i.test(handle ?? "") ? handle!.toUpperCase() : undefined;
  const type = annotation ? typeOfParameter(param, typeNames) : typeByName;
  const properName = properNames.get(type ?? "");
  if (properName === undefined || givesValue(fn, handle)) return undefined;
  const calls = (method: RegExp): boolean => someNode(fn, (node) => method.test(methodCalledOn(handle, node) ?? ""));
  if (calls(/^helper$/)) return undefined;
  if (isNamedLikeTest) return properName;
  // Under any other name it must judge something: a function that only prepares is a helper.
  const asserts = annotation !== undefined && someNode(fn, isAssertion);
  return calls(verdictMethods) || asserts || name === "" ? properName : undefined;
}

function isAssertion(node: Node): boolean {
  return node.type === "CallExpression" && /^(assert|expect)/.test(dottedName(node.callee) ?? "");
}

/** Whether it returns anything but the result of a check. */
function givesValue(fn: AnyFunction, handle?: string): boolean {
  const isCheck = (node: Node): boolean => isAssertion(node) || verdictMethods.test(methodCalledOn(handle, node) ?? "");
  const isValue = (result: Node | null): boolean => result !== null && !someNode(result, isCheck);
  if (fn.body?.type !== "BlockStatement") return isValue(fn.body);
  let isFound = false;
  walk(fn.body, (node) => {
    isFound ||= node.type === "ReturnStatement" && isValue(node.argument);
    return !isFunction(node);
  });
  return isFound;
}

/** The names that the file mentions other than to declare or export them. */
function usedNames(program: Node): Set<string> {
  const used = new Set<string>();
  walk(program, (node, above) => {
    const isName = node.type === "Identifier" || node.type === "JSXIdentifier";
    if (isName && isUse(node, above)) used.add(node.name);
  });
  return used;
}

function isUse(name: Node, above: Node[]): boolean {
  const parent = above.at(-1)!;
  const isDeclared = "id" in parent && parent.id === name;
  if (isDeclared || isKeyOf(parent, name) || parent.type === "ExportSpecifier") return false;
  const holder = above.findLast(({ type }) => type !== "Property" && type !== "ObjectExpression")!;
  if (holder.type === "ExportDefaultDeclaration" || holder.type === "TSExportAssignment") return false;
  const target = holder.type === "AssignmentExpression" ? dottedName(holder.left) : undefined;
  return !/^(module\.)?exports\b/.test(target ?? "");
}
