// An ES module's JavaScript, parsed once for all the steps that convert it.
import type { ExportDefaultDeclaration, Node, ParseResult } from "oxc-parser";
import { Scopes } from "../../syntax/scopes.ts";
import { declaredNames, keyName } from "../../syntax/tree.ts";
import { groupBy } from "../../util/group-by.ts";

export interface ModuleTree {
  code: string;
  parsed: ParseResult;
  scopes: Scopes;
  /** The names under which each of its variables is exported, imports included. */
  exportNames: Map<string, string[]>;
}

/** Stands for the variable of a default export that has none. Its declaration fits in the place of `export default`. */
export const defaultVariable = "$tsgoD";

export function moduleTreeOf(code: string, parsed: ParseResult): ModuleTree {
  const byVariable = groupBy(parsed.program.body.flatMap(localExports), ({ local }) => local);
  const exportNames = new Map([...byVariable].map(([local, exports]) => [local, exports.map(({ name }) => name)]));
  return { code, parsed, scopes: new Scopes(parsed.program), exportNames };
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
