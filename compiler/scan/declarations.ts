// The functions of a source file that are named like tests, benchmarks, fuzz tests or examples.
import type { Comment, Node, ParseResult } from "oxc-parser";
import type { Declaration } from "../../runtime/protocol/image.ts";
import { isFuzzName, kindOfName } from "../../runtime/protocol/naming.ts";
import { lineFinder } from "../diagnostic.ts";
import { dottedName, isFunction } from "../syntax/tree.ts";
import { ourTypeNames, takesF } from "./handles.ts";
import { expectedOutput, hasOutputComment } from "./output-comment.ts";
import type { Binding, TopLevel } from "./top-level.ts";

export interface Export extends Declaration {
  /** Whether it is known to be a function. A call's result, for one, shows only at run time. */
  isFunction?: boolean;
  from?: Binding["from"];
  /** For an example that seems meant to run. */
  whyNotRun?: string;
}

const notFunctions =
  /^(Class(Declaration|Expression)|Literal|TemplateLiteral|ObjectExpression|ArrayExpression|NewExpression|TSEnumDeclaration|TSModuleDeclaration)$/;

/** In source order. */
export function findExports(
  { comments, program }: ParseResult,
  text: string,
  { bindings, exported }: TopLevel,
): Export[] {
  const lineAt = lineFinder(text);
  const describe = ([name, { start, value, from }]: [string, Binding]): Export => ({
    name,
    line: lineAt(start),
    from,
    ...describeFunction(value),
    ...(value && kindOfName(name) === "example" ? describeExample(value, comments) : {}),
  });
  const candidates: [string, Binding][] = [];
  for (const [name, local] of exported) {
    const binding = typeof local === "string" ? bindings.get(local) : local;
    const mayBeFuzzTest = isFuzzName(name) && (binding?.from || takesF(binding?.value, ourTypeNames(program.body)));
    const isNamedLikeOurs = name === "*" || kindOfName(name) !== undefined || mayBeFuzzTest;
    const mayBeFunction = !notFunctions.test(binding?.value?.type ?? "");
    if (binding && isNamedLikeOurs && mayBeFunction) candidates.push([name, binding]);
  }
  return candidates.sort(([, a], [, b]) => a.start - b.start).map(describe);
}

function describeFunction(node: Node | null | undefined): Partial<Export> {
  if (!node || !isFunction(node)) return {};
  const isRequired = (param: Node): boolean =>
    param.type !== "AssignmentPattern" &&
    param.type !== "RestElement" &&
    !("optional" in param && param.optional) &&
    dottedName(param) !== "this";
  return { isFunction: true, arity: node.params.filter(isRequired).length };
}

function describeExample(node: Node, comments: Comment[]): Partial<Export> {
  const body = isFunction(node) ? node.body : undefined;
  const output = body ? expectedOutput(body, comments) : undefined;
  if (output) return { output };
  if (!hasOutputComment(node, comments)) return {};
  return { whyNotRun: "its `// Output:` comment must follow the function's last statement, outside any inner block" };
}
