// An importer holds a copy of each value, so every assignment to an exported variable must export it again.
import type MagicString from "magic-string";
import type { Node } from "oxc-parser";
import { importHook } from "../../../runtime/protocol/image.ts";
import { isImport, writesOf } from "../../syntax/scopes.ts";
import { walk } from "../../syntax/tree.ts";
import { replaceVariable } from "./import-checks.ts";
import type { ModuleTree } from "./module-tree.ts";

/** An assignment to an import or to an exported variable. */
export interface LinkedWrite {
  name: Node & { type: "Identifier" };
  above: Node[];
  /** The assignment, `++` or `--`, loop or declarator that makes it. */
  writer: Node;
}

const inPatterns = new Set(["ObjectPattern", "ArrayPattern", "Property", "RestElement", "AssignmentPattern"]);

/** Leaves out the declarations of the top level, which export their variables anyway. */
export function linkedWrites({ scopes, exportNames, parsed: { program } }: ModuleTree): LinkedWrite[] {
  const linked = [...scopes.topLevel.values()].filter(
    (variable) => isImport(variable) || exportNames.has(variable.name),
  );
  const names = new Set(linked.flatMap(writesOf));
  const writes: LinkedWrite[] = [];
  walk(program, (node, above) => {
    if (node.type !== "Identifier" || !names.delete(node)) return names.size > 0;
    const index = above.findLastIndex(({ type }) => !inPatterns.has(type));
    const writer = above[index]!;
    const holder = writer.type === "VariableDeclarator" ? above[index - 2]! : undefined;
    if (holder?.type === "Program" || holder?.type === "ExportNamedDeclaration") return false;
    const isLoopVariable = holder !== undefined && isLoopOverValues(holder) && holder.left === above[index - 1];
    writes.push({ name: node, above: [...above], writer: isLoopVariable ? holder : writer });
    return false;
  });
  return writes;
}

/** `exportsOf` gives the expression that exports a variable. The edits call the helpers that this returns. */
export function keepExportsCurrent(
  tree: ModuleTree,
  edits: MagicString,
  exportsOf: (local: string) => string,
): { hasEdits: boolean; helpers: string } {
  const writes = linkedWrites(tree);
  const changing = new Set<string>();
  for (const { name, above, writer } of writes) {
    if (isImport(tree.scopes.topLevel.get(name.name))) {
      replaceVariable(name, above, `${importHook}.constant(${name.name}).value`, edits);
    } else {
      changing.add(name.name);
      callAfter(writer, updaterOf(name.name), edits);
    }
  }
  const helpers = [...changing].map(
    (local) => `function ${updaterOf(local)}($tsgoValue) { ${exportsOf(local)}; return $tsgoValue; }`,
  );
  return { hasEdits: writes.length > 0, helpers: helpers.join("") };
}

function updaterOf(local: string): string {
  return `$tsgoUpdate_${local}`;
}

function callAfter(writer: Node, updater: string, edits: MagicString): void {
  if (isLoopOverValues(writer))
    edits.appendRight(writer.body.start, `{${updater}();`).prependLeft(writer.body.end, "}");
  else if (writer.type === "VariableDeclarator") edits.prependLeft(writer.end, `, {} = ${updater}(0)`);
  else edits.appendRight(writer.start, ` ${updater}(`).prependLeft(writer.end, ")");
}

function isLoopOverValues(node: Node): node is Node & { type: "ForInStatement" | "ForOfStatement" } {
  return node.type === "ForInStatement" || node.type === "ForOfStatement";
}
