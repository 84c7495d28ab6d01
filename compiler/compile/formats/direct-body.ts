// Turns the statements of an ES module into a function's body, in place. No line moves and no variable is renamed.
import MagicString from "magic-string";
import type { ExportDefaultDeclaration, Node } from "oxc-parser";
import { importHook } from "../../../runtime/protocol/image.ts";
import { findToken } from "../../syntax/tokens.ts";
import { declarationIn, isAnonymous, patternNames } from "../../syntax/tree.ts";
import { isLink } from "./links.ts";
import { keepExportsCurrent } from "./live-exports.ts";
import { defaultVariable, hoistedFunctions, type ModuleTree, variableOfDefault, variablesOf } from "./module-tree.ts";

/** The function that the body calls with a name and a value. */
export const exportHook = "$tsgoExport";
/** The object that has `meta`. Its name is as long as `import`, so that no column moves. */
export const contextName = "$tsgoC";

export interface Body {
  edits: MagicString;
  /** Whether any code is no longer in its column. */
  movesColumns: boolean;
  /** Exports the function declarations, which a cycle may call before the module has run. */
  hoisted: string;
  /** The functions that the edits call. */
  helpers: string;
}

export function toBody(tree: ModuleTree): Body {
  const { program, module } = tree.parsed;
  const edits = new MagicString(tree.code);
  for (const statement of program.body) removeModuleSyntax(statement, tree, edits);
  for (const { start } of module.dynamicImports) edits.update(start, start + importHook.length, importHook);
  for (const { start } of module.importMetas) edits.update(start, start + contextName.length, contextName);
  const updates = keepExportsCurrent(tree, edits, (local) => exportCalls(local, local, tree).join());

  const valueOf = (local: string): string => (local === defaultVariable ? `${local}()` : local);
  const hoisted = hoistedFunctions(tree).flatMap((local) => exportCalls(local, valueOf(local), tree));
  const added = program.body.flatMap((statement) => exportValues(statement, tree, edits));
  const namesDefault = program.body.some(
    (node) => node.type === "ExportDefaultDeclaration" && isAnonymous(node.declaration),
  );
  const movesColumns = updates.hasEdits || namesDefault || isCodeAfterAny(added, tree.code);
  return { edits, movesColumns, hoisted: hoisted.join(), helpers: updates.helpers };
}

function exportCalls(local: string, value: string, { exportNames }: ModuleTree): string[] {
  return (exportNames.get(local) ?? []).map((name) => `${exportHook}(${JSON.stringify(name)}, ${value})`);
}

/** Exports each variable of a statement as soon as it has its value. Gives the offsets at which code is added. */
function exportValues(statement: Node, tree: ModuleTree, edits: MagicString): number[] {
  const declaration = declarationIn(statement);
  if (declaration?.type === "FunctionDeclaration") return [];
  const callsFor = (locals: string[]): string => locals.flatMap((local) => exportCalls(local, local, tree)).join();
  const declarators = declaration?.type === "VariableDeclaration" ? declaration.declarations : [];
  const offsets: number[] = [];
  const add = (offset: number, text: string): void => {
    edits.appendLeft(offset, text);
    offsets.push(offset);
  };
  for (const { id, end } of declarators.slice(0, -1)) {
    const calls = callsFor(patternNames(id));
    // One more declarator, which declares nothing.
    if (calls) add(end, `, {} = [${calls}]`);
  }
  const last = declarators.at(-1);
  const calls = callsFor(last ? patternNames(last.id) : variablesOf(statement));
  if (calls) add(statement.end, `;${calls};`);
  return offsets;
}

function isCodeAfterAny(offsets: number[], code: string): boolean {
  return offsets.some((offset) => {
    const lineEnd = code.indexOf("\n", offset);
    return code.slice(offset, lineEnd < 0 ? undefined : lineEnd).trim() !== "";
  });
}

function removeModuleSyntax(statement: Node, tree: ModuleTree, edits: MagicString): void {
  if (statement.type === "ExportDefaultDeclaration" && variableOfDefault(statement) === defaultVariable)
    return declareDefault(statement, tree, edits);
  const isExport = statement.type === "ExportNamedDeclaration" || statement.type === "ExportDefaultDeclaration";
  if (!isExport && !isLink(statement)) return;
  // The semicolon keeps what came before from running on into what follows.
  const kept = isExport ? statement.declaration : null;
  overwrite(statement.start, kept?.start ?? statement.end, ";", edits);
}

function declareDefault(statement: ExportDefaultDeclaration, { code, parsed }: ModuleTree, edits: MagicString): void {
  const { declaration: value } = statement;
  const keywordsEnd = findToken(code, parsed.comments, statement.start, "default") + "default".length;
  // A function must be there before the module runs, so a declaration makes it.
  const isHoisted = value.type === "FunctionDeclaration";
  const head = isHoisted ? `function ${defaultVariable}() { return (` : `var ${defaultVariable} =`;
  overwrite(statement.start, keywordsEnd, head, edits);
  // As a member it takes the name "default".
  if (isAnonymous(value)) edits.appendRight(value.start, "{ default: ").appendLeft(value.end, " }.default");
  if (isHoisted) edits.appendLeft(value.end, "); }");
}

/** What follows keeps its line, and its column too unless the text is longer than what it replaces. */
function overwrite(start: number, end: number, text: string, edits: MagicString): void {
  const lines = edits.original.slice(start, end).split("\n");
  const blanks = lines.map(({ length }, index) => (index === 0 ? text : "").padEnd(length));
  edits.update(start, end, blanks.join("\n"));
}
