// Which ES modules are simple enough to be converted in place, with the same result as Rollup's.
import type { Node, ParseResult } from "oxc-parser";
import { parseStrictly } from "../../syntax/parse.ts";
import { awaits, declaredNames, isFunction, walk } from "../../syntax/tree.ts";
import { assignedNames } from "./direct-body.ts";

export interface SimpleModule {
  parsed: ParseResult;
  /** Every name that its code has, outside its import statements. */
  names: Set<string>;
}

/** Rollup finds out whether a deeper one can be compiled at all. */
const deepestTree = 500;

/** Its links never change, and it asks nothing of its loader while it runs. */
export function asSimpleModule(code: string): SimpleModule | undefined {
  const parsed = parseStrictly(code);
  const { module, errors } = parsed;
  if (errors.length + module.dynamicImports.length + module.importMetas.length > 0) return undefined;
  const { program } = parsed;
  if (!program.body.every((statement, index) => isSimpleStatement(statement, program.body[index + 1], code)))
    return undefined;
  const entries = [...module.staticImports, ...module.staticExports].flatMap((statement) => [...statement.entries]);
  const linked = new Set(entries.map(({ localName }) => ("value" in localName ? localName.value : localName.name)));
  const names = new Set<string>();
  let isSimple = true;
  walk(program, (node, above) => {
    if (node.type === "Identifier") names.add(node.name);
    else if (above.length > deepestTree) isSimple = false;
    else if (awaits(node) && !above.some(isFunction)) isSimple = false;
    else if (assignedNames(node, above).some((name) => linked.has(name))) isSimple = false;
    return isSimple && node.type !== "ImportDeclaration";
  });
  return isSimple ? { parsed, names } : undefined;
}

function isSimpleStatement(statement: Node, next: Node | undefined, code: string): boolean {
  // What is added after a statement would move the columns of the next.
  if (next && !code.slice(statement.end, next.start).includes("\n")) return false;
  if (statement.type === "ImportDeclaration" && statement.phase) return false;
  if (statement.type !== "ExportDefaultDeclaration") return true;
  const { declaration } = statement;
  return declaration.type === "Identifier" || declaredNames(declaration).length > 0;
}
