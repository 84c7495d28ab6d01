// Turns the statements of an ES module into a function's body, in place. No line moves and no variable is renamed.
import MagicString from "magic-string";
import type { ExportDefaultDeclaration, Node, ParseResult } from "oxc-parser";
import { anonymousDefault, importHook } from "../../../runtime/protocol/image.ts";
import { declarationIn, declaredNames, isFunction, keyName, patternNames, walk } from "../../syntax/tree.ts";
import { groupBy } from "../../util/group-by.ts";

/** The function that the body calls with a name and a value. */
export const exportHook = "$export$";

export interface Body {
  /** Exports the function declarations, which a cycle may call before the module has run. It has no line break. */
  hoisted: string;
  code: string;
  names: string[];
}

interface LocalExport {
  name: string;
  local: string;
}

/** `mayAssign` is false if nothing assigns to an export. */
export function toBody(code: string, { program, module }: ParseResult, mayAssign: boolean): Body {
  const edits = new MagicString(code);
  const exports = program.body.flatMap(localExports);
  const byLocal = groupBy(exports, ({ local }) => local);
  const send = (local: string): string =>
    (byLocal.get(local) ?? []).map(({ name }) => `${exportHook}(${JSON.stringify(name)}, ${local});`).join("");

  for (const statement of program.body) removeModuleSyntax(statement, edits);
  for (const { start } of [...module.dynamicImports, ...module.importMetas])
    edits.update(start, start + importHook.length, importHook);

  const constants = new Set(program.body.map(declarationIn).filter(isConstant).flatMap(declaredNames));
  const isWatched = (name: string): boolean => byLocal.has(name) && !constants.has(name);
  const changing = mayAssign ? watchAssignments(program, edits, isWatched) : new Set<string>();
  const publish = (local: string): string => (changing.has(local) ? `${updaterOf(local)}();` : send(local));

  const hoisted: string[] = [];
  for (const statement of program.body) {
    const declaration = declarationIn(statement);
    const locals =
      statement.type === "ExportDefaultDeclaration" ? [defaultLocal(statement)] : declaredNames(declaration);
    const calls = locals.map(publish).join("");
    if (declaration?.type === "FunctionDeclaration") hoisted.push(calls);
    else if (calls) edits.appendLeft(statement.end, `;${calls}`);
  }
  const updaters = [...changing].map((local) => updater(local, send(local)));
  const ending = updaters.length > 0 ? `\n;${updaters.join("")}` : "";
  return { hoisted: hoisted.join(""), code: edits.toString() + ending, names: exports.map(({ name }) => name) };
}

function isConstant(node: Node | null): boolean {
  return node?.type === "VariableDeclaration" && node.kind === "const";
}

function localExports(statement: Node): LocalExport[] {
  if (statement.type === "ExportDefaultDeclaration") return [{ name: "default", local: defaultLocal(statement) }];
  if (statement.type !== "ExportNamedDeclaration" || statement.source) return [];
  return [
    ...declaredNames(statement.declaration).map((name) => ({ name, local: name })),
    ...statement.specifiers.map(({ exported, local }) => ({ name: keyName(exported), local: keyName(local) })),
  ];
}

function defaultLocal({ declaration }: ExportDefaultDeclaration): string {
  return declaredNames(declaration)[0] ?? anonymousDefault;
}

function removeModuleSyntax(statement: Node, edits: MagicString): void {
  const { original } = edits;
  // The semicolon keeps what came before from running on into what follows.
  const replace = (end: number, text = ";"): void => {
    const blank = original.slice(statement.start, end).replace(/[^\n]/g, " ");
    edits.update(statement.start, end, text + blank.replace(new RegExp(`^ {0,${text.length}}`), ""));
  };
  if (statement.type === "ExportDefaultDeclaration") {
    const { declaration } = statement;
    const isNamed = declaredNames(declaration).length > 0;
    if (isNamed || declaration.type === "FunctionDeclaration") {
      replace(declaration.start);
      if (!isNamed) edits.appendLeft(original.indexOf("(", declaration.start), ` ${anonymousDefault}`);
    } else {
      replace(original.indexOf("default", statement.start) + "default".length, `var ${anonymousDefault}=`);
    }
  } else if (statement.type === "ExportNamedDeclaration") {
    replace(statement.declaration?.start ?? statement.end);
  } else if (statement.type === "ImportDeclaration" || statement.type === "ExportAllDeclaration") {
    replace(statement.end);
  }
}

/** Makes each assignment to a watched name call that name's updater, and gives the names. */
function watchAssignments(program: Node, edits: MagicString, isWatched: (name: string) => boolean): Set<string> {
  const changing = new Set<string>();
  walk(program, (node, above) => {
    for (const name of assignedNames(node, above).filter(isWatched)) {
      changing.add(name);
      const update = updaterOf(name);
      if (node.type === "ForInStatement" || node.type === "ForOfStatement") {
        edits.appendRight(node.body.start, `{${update}();`).prependLeft(node.body.end, "}");
      } else if (node.type === "VariableDeclarator") {
        edits.prependLeft(node.end, `, {} = ${update}(0)`);
      } else {
        edits.appendRight(node.start, ` ${update}(`).prependLeft(node.end, ")");
      }
    }
  });
  return changing;
}

export function assignedNames(node: Node, above: Node[]): string[] {
  if (node.type === "AssignmentExpression") return patternNames(node.left);
  if (node.type === "UpdateExpression") return patternNames(node.argument);
  if (node.type === "ForInStatement" || node.type === "ForOfStatement")
    return [...patternNames(node.left), ...declaredNames(node.left)];
  if (node.type !== "VariableDeclarator" || !node.init) return [];
  // A `var` in a block of the top level is the module's too.
  const isInBlock = above.length > 2 && above[1]!.type !== "ExportNamedDeclaration" && !above.some(isFunction);
  return isInBlock ? patternNames(node.id) : [];
}

function updaterOf(local: string): string {
  return `$update$${local}`;
}

/** An assignment may be to an inner variable of the same name. Then the export has not changed, or is not yet set. */
function updater(local: string, send: string): string {
  const last = `$last$${local}`;
  const sendIfNew = `if (!${last} || ${last}[0] !== ${local}) { ${last} = [${local}]; ${send} }`;
  return `var ${last}; function ${updaterOf(local)}($result$) { try { ${sendIfNew} } catch {} return $result$; }`;
}
