// From text to a syntax tree.
import { extname } from "node:path";
import type { Node, ParseResult } from "oxc-parser";
import { BuildError } from "../diagnostic.ts";
import { requireOwn } from "../installation.ts";
import { isDeclarationFileName } from "../project/file-names.ts";
import { checkDepth } from "./depth.ts";
import { checkCodeSize, largeSource, refusalFor } from "./limits.ts";
import { parseInPieces } from "./pieces.ts";
import { findTables, lengthOf, type Table, tableName, withoutTables } from "./tables.ts";
import { dottedName, walk } from "./tree.ts";

export type Language = "js" | "jsx" | "ts" | "tsx";

export type SourceType = "module" | "commonjs" | "unambiguous";

const oxcParser = (): typeof import("oxc-parser") => requireOwn("oxc-parser");

export function parse(text: string, lang: Language | "dts", sourceType: SourceType): ParseResult {
  checkDepth(text, lang === "dts" ? "d.ts" : lang);
  const parsePiece = (piece: string): ParseResult =>
    oxcParser().parseSync(`module.${lang}`, piece, { lang, sourceType, preserveParens: false });
  return text.length < largeSource ? parsePiece(text) : parseInPieces(text, parsePiece);
}

/** Parses a small ES module, with the errors that only its scopes show. */
export function parseStrictly(code: string): ParseResult {
  checkDepth(code, "js");
  return oxcParser().parseSync("module.js", code, {
    sourceType: "module",
    preserveParens: false,
    showSemanticErrors: true,
  });
}

const languages: Record<string, Language> = { ".ts": "ts", ".mts": "ts", ".cts": "ts", ".tsx": "tsx", ".jsx": "jsx" };

export function languageOf(extension: string): Language {
  return languages[extension] ?? "js";
}

/** Parses a file that is only looked at, and not compiled. */
export function parseFile(path: string, text: string): ParseResult {
  const language = languageOf(extname(path));
  const lang = language === "js" ? "jsx" : language;
  const kind = isDeclarationFileName(path) ? "dts" : lang;
  try {
    return parseWithoutTables(text, (code) => parse(code, kind, "unambiguous")).parsed;
  } catch (error) {
    if (!(error instanceof BuildError) && !refusalFor(error)) throw error;
    // Compiling the file reports the limit that it is past.
    return parse("", kind, "unambiguous");
  }
}

/** A text in which calls stand for its tables. */
export interface Outline {
  text: string;
  tables: Table[];
  parsed: ParseResult;
}

export function parseWithoutTables(
  original: string,
  parseText: (text: string) => ParseResult,
  tables = findTables(original),
): Outline {
  checkCodeSize(original.length - lengthOf(tables), false);
  const text = withoutTables(original, tables);
  const parsed = parseText(text);
  const confirmed = tables.length > 0 && parsed.errors.length === 0 ? confirmTables(tables, parsed.program) : [];
  return confirmed.length === tables.length
    ? { text, tables, parsed }
    : parseWithoutTables(original, parseText, confirmed);
}

/** Those whose calls the parser has found as values. */
function confirmTables(tables: Table[], program: Node): Table[] {
  const calls = new Set<string | undefined>();
  walk(program, (node, above) => {
    if (node.type !== "CallExpression") return;
    // At the start of a statement, the brackets were a block, or an index into the line before.
    const startsStatement = above.some(({ type, start }) => type === "ExpressionStatement" && start === node.start);
    if (!startsStatement) calls.add(dottedName(node.callee));
  });
  return tables.filter((table) => calls.has(tableName(table)));
}
