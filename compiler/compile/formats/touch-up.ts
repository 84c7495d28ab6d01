// Small edits that keep a module's behaviour the same through Rollup and on every runtime.
import MagicString from "magic-string";
import type { Node, Program } from "oxc-parser";
import { deferPrefix, importHook } from "../../../runtime/protocol/image.ts";
import { afterEdits, type Emitted } from "../../syntax/emitted.ts";
import { parse } from "../../syntax/parse.ts";
import { dottedName, tailCalls, walk } from "../../syntax/tree.ts";
import { checkImports } from "./import-checks.ts";

/** Put before an imported name on its way through Rollup, and taken off again. */
const importedNameGuard = "$imported$";

export function unguardName(name: string): string {
  return name.replace(importedNameGuard, "");
}

/** Spaces take the place of each guard, so that no position moves. */
export function unguardCode(code: string): string {
  if (!code.includes(importedNameGuard)) return code;
  const edits = new MagicString(code);
  walk(parse(code, "js", "commonjs").program, (node) => {
    if (node.type !== "MemberExpression" || node.computed) return;
    const { name, start, end } = node.property;
    if (name.startsWith(importedNameGuard)) edits.update(start, end, unguardName(name).padEnd(name.length));
  });
  return edits.toString();
}

export type Format = "script" | "commonjs" | "system";

export interface Needs {
  format: Format;
  keepsTailFrames: boolean;
  checksImports?: boolean;
}

type Edit = (program: Program, edits: MagicString) => void;

// Only speed filters: most modules need no edit, and then are not parsed again. Each edit asks the tree.
const mayRenameImport = /import\b[^;"'`]*[\w$]\s+as\s+[\w$][^;"'`]*\}|export\s*\{[^}]*\}\s*from/;
const mayExportNamelessValue = /export\s+default\s*(async\s*)?(\(|[\w$]+\s*=>)/;
const mayHavePhase = /import[\s.]+(defer|source)\b/;
const mayProbeCommonJs = /typeof\s+(module|exports)\b/;

export function touchUp(emitted: Emitted, { format, keepsTailFrames, checksImports }: Needs): Emitted {
  const { code } = emitted;
  const needed: Edit[] = [];
  if (format !== "script" && mayRenameImport.test(code)) needed.push(guardImportedNames);
  if (format === "system" && mayExportNamelessValue.test(code)) needed.push(nameDefaultExport);
  if (format === "system" && mayProbeCommonJs.test(code)) needed.push(hideSystemVariables);
  if (format === "system" && mayHavePhase.test(code)) needed.push(markPhases);
  if (format === "system" && checksImports) needed.push(checkImports);
  if (keepsTailFrames) needed.push(keepTailFrames);
  return needed.length === 0 ? emitted : edited(emitted, format, needed);
}

/** The one edit that is not for Rollup's sake. */
export function withTailFrames(emitted: Emitted): Emitted {
  return edited(emitted, "system", [keepTailFrames]);
}

function edited(emitted: Emitted, format: Format, needed: Edit[]): Emitted {
  const { program } = parse(emitted.code, "js", format === "script" ? "commonjs" : "module");
  const edits = new MagicString(emitted.code);
  for (const edit of needed) edit(program, edits);
  return afterEdits(emitted, edits);
}

/** A map would cost too much here, and the edits move no line. */
export function touchUpLarge(emitted: Emitted, { format, keepsTailFrames }: Needs): Emitted {
  if (!keepsTailFrames) return emitted;
  const edits = new MagicString(emitted.code);
  keepTailFrames(parse(emitted.code, "js", format === "script" ? "commonjs" : "module").program, edits);
  return { ...emitted, code: edits.toString() };
}

/** Bun drops the frame of a function that ends in a call, with the file and line that a failure should show. */
function keepTailFrames(program: Program, edits: MagicString): void {
  walk(program, (node, above) => {
    for (const { start, end } of tailCalls(node, above)) edits.appendLeft(start, "[").prependRight(end, "][0]");
  });
}

/** Rollup would take `import defer` for a plain import, and refuses `import source`. */
function markPhases(program: Program, edits: MagicString): void {
  walk(program, (node) => {
    if (!("phase" in node) || !node.phase) return;
    if (node.type === "ImportExpression") {
      edits.update(node.start, node.start + importHook.length, importHook);
    } else if (node.phase === "defer") {
      edits.appendLeft(node.source.start + 1, deferPrefix);
    } else {
      edits.update(node.start, node.specifiers[0]!.start, "import ");
      edits.appendLeft(node.source.end - 1, "?module");
    }
  });
}

/** Rollup passes the expression to a function, where it would not get the name "default". */
function nameDefaultExport({ body }: Program, edits: MagicString): void {
  const statement = body.find((node) => node.type === "ExportDefaultDeclaration");
  const value = statement?.declaration;
  if (value && /^(ArrowFunction|Function|Class)Expression$/.test(value.type))
    edits.appendLeft(value.start, "({ default: ").appendRight(value.end, " }).default");
}

/** The system format has variables `module` and `exports`, which code that looks for CommonJS must not find. */
function hideSystemVariables(program: Program, edits: MagicString): void {
  const probes: Node[] = [];
  const declared = new Set<string>();
  walk(program, (node, above) => {
    if (node.type !== "Identifier" || (node.name !== "module" && node.name !== "exports")) return;
    const parent = above.at(-1)!;
    if (parent.type === "UnaryExpression" && parent.operator === "typeof") probes.push(node);
    const isBinding =
      ("id" in parent && parent.id === node) || ("params" in parent && (parent.params as Node[]).includes(node));
    if (isBinding || parent.type.startsWith("Import") || above.at(-2)?.type === "ObjectPattern")
      declared.add(node.name);
  });
  for (const probe of probes) if (!declared.has(dottedName(probe)!)) edits.appendLeft(probe.start, "globalThis.");
}

/** Rollup calls an import by its original name, and renames whatever else has it, which changes a function's `name`. */
function guardImportedNames({ body: statements }: Program, edits: MagicString): void {
  const isLink = (node: Node): boolean =>
    node.type === "ImportDeclaration" || (node.type === "ExportNamedDeclaration" && node.source !== null);
  const words = new Set<string>();
  for (const statement of statements.filter((node) => !isLink(node)))
    walk(statement, (node) => void (node.type === "Identifier" && words.add(node.name)));
  const guard = (original: Node, other: Node): void => {
    if (original.type !== "Identifier" || original.name === "default" || !words.has(original.name)) return;
    edits.appendLeft(
      original.start,
      original.start === other.start ? `${importedNameGuard}${original.name} as ` : importedNameGuard,
    );
  };
  for (const statement of statements.filter(isLink)) {
    for (const specifier of "specifiers" in statement ? statement.specifiers : []) {
      if (specifier.type === "ExportSpecifier") guard(specifier.local, specifier.exported);
      else if (specifier.type === "ImportSpecifier" && specifier.imported.start !== specifier.local.start)
        guard(specifier.imported, specifier.local);
    }
  }
}
