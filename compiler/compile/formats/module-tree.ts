// An ES module's JavaScript, parsed once for all the steps that convert it.
import type { ExportDefaultDeclaration, Node, ParseResult } from "oxc-parser";
import { importBindings } from "../../scan/module-record.ts";
import { Scopes } from "../../syntax/scopes.ts";
import { declarationIn, declaredNames, isKeyOf, keyName, walk } from "../../syntax/tree.ts";
import { groupBy } from "../../util/group-by.ts";
import { lazy } from "../../util/memoize.ts";

export interface ModuleTree {
  code: string;
  parsed: ParseResult;
  /** Analysed on first use, because most modules do not need it. */
  scopes(): Scopes;
  /** The local name of each import. */
  importedNames: Set<string>;
  /** The names under which each of its variables is exported, imports included. */
  exportNames: Map<string, string[]>;
  /** Each name that it may use as a variable, outside its import statements. */
  mentioned: Set<string>;
  /** Without the declarations of the top level, which export their variables anyway. */
  writes: LinkedWrite[];
}

/** An assignment to an import or to an exported variable. */
export interface LinkedWrite {
  name: Node & { type: "Identifier" };
  above: Node[];
  /** The assignment, `++` or `--`, loop or declarator that makes it. */
  writer: Node;
}

/** Stands for the variable of a default export that has none. Its declaration fits in the place of `export default`. */
export const defaultVariable = "$tsgoD";

export function moduleTreeOf(code: string, parsed: ParseResult): ModuleTree {
  const byVariable = groupBy(parsed.program.body.flatMap(localExports), ({ local }) => local);
  const exportNames = new Map([...byVariable].map(([local, exports]) => [local, exports.map(({ name }) => name)]));
  const importedNames = new Set(importBindings(parsed).map(([local]) => local));
  const scopes = lazy(() => new Scopes(parsed.program));
  const isLinkedWrite = (name: Node & { type: "Identifier" }): boolean => {
    const use = scopes().useAt(name);
    return Boolean(use?.isWrite) && use!.variable === scopes().topLevel.get(name.name);
  };
  const mentioned = new Set<string>();
  const writes: LinkedWrite[] = [];
  walk(parsed.program, (node, above) => {
    if (node.type !== "Identifier") return node.type !== "ImportDeclaration";
    const parent = above.at(-1)!;
    if (isKeyOf(parent, node) && !("computed" in parent && parent.computed)) return false;
    mentioned.add(node.name);
    const writer = importedNames.has(node.name) || exportNames.has(node.name) ? writerAmong(above) : undefined;
    if (writer && isLinkedWrite(node)) writes.push({ name: node, above: [...above], writer });
    return false;
  });
  return { code, parsed, scopes, importedNames, exportNames, mentioned, writes };
}

const inPatterns = new Set(["ObjectPattern", "ArrayPattern", "Property", "RestElement", "AssignmentPattern"]);

/** Of the nodes above a name, the one that would assign to it if the name were its target. */
function writerAmong(above: Node[]): Node | undefined {
  const index = above.findLastIndex(({ type }) => !inPatterns.has(type));
  const writer = above[index]!;
  if (writer.type === "AssignmentExpression" || writer.type === "UpdateExpression" || isLoopOverValues(writer))
    return writer;
  if (writer.type !== "VariableDeclarator") return undefined;
  const [holder, declaration] = [above[index - 2]!, above[index - 1]!];
  if (holder.type === "Program" || holder.type === "ExportNamedDeclaration") return undefined;
  return isLoopOverValues(holder) && holder.left === declaration ? holder : writer;
}

export function isLoopOverValues(node: Node): node is Node & { type: "ForInStatement" | "ForOfStatement" } {
  return node.type === "ForInStatement" || node.type === "ForOfStatement";
}

function localExports(statement: Node): { name: string; local: string }[] {
  if (statement.type === "ExportDefaultDeclaration") return [{ name: "default", local: variableOfDefault(statement) }];
  if (statement.type !== "ExportNamedDeclaration" || statement.source) return [];
  return [
    ...declaredNames(statement.declaration).map((name) => ({ name, local: name })),
    ...statement.specifiers.map(({ exported, local }) => ({ name: keyName(exported), local: keyName(local) })),
  ];
}

export function variableOfDefault({ declaration }: ExportDefaultDeclaration): string {
  return declaredNames(declaration)[0] ?? defaultVariable;
}

/** The variables of its function declarations, which a cycle may call before the module has run. */
export function hoistedFunctions({ parsed }: ModuleTree): string[] {
  const declaresFunction = (statement: Node): boolean => declarationIn(statement)?.type === "FunctionDeclaration";
  return parsed.program.body.filter(declaresFunction).flatMap(variablesOf);
}

export function variablesOf(statement: Node): string[] {
  if (statement.type === "ExportDefaultDeclaration") return [variableOfDefault(statement)];
  return declaredNames(declarationIn(statement));
}

/** Whether it uses a name that it does not declare. */
export function usesGlobal({ mentioned, scopes }: ModuleTree, name: string): boolean {
  return mentioned.has(name) && scopes().freeNames.has(name);
}
