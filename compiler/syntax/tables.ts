// A table is a large string, array or object literal of plain data. It needs no compiling, so it goes around the
// compilers: a call takes its place, and a function that returns it follows the compiled code.
import { largeSource } from "./limits.ts";
import { matchEnd } from "./sticky.ts";

export interface Table {
  start: number;
  end: number;
}

const leastLength = 16_384;

const quotes = "\"'`";
const string = /"[^"\\\n]*(?:\\.[^"\\\n]*){0,999999}"|'[^'\\\n]*(?:\\.[^'\\\n]*){0,999999}'|`[^`\\$]*`/;
const stringToken = new RegExp(string.source, "y");
const scalar = /-?\.?\d(?:[eE][+-]|[\w.])*|(?:true|false|null|undefined)\b/;
const key = /[\w$]+(?=\s*:)/;
const filler = /[\s,:]+|\/\/.*|\/\*[^]*?\*\//;
const dataToken = new RegExp([filler, string, key, scalar].map(({ source }) => source).join("|"), "y");

/** What looks like a table, outermost only. It may yet lie in a string, a comment or a type. */
export function findTables(text: string): Table[] {
  if (text.length < largeSource) return [];
  const tables: Table[] = [];
  const opening = /[[{]|(?<=[=(,:]\s{0,9})["'`]/g;
  while (opening.test(text)) {
    const start = opening.lastIndex - 1;
    const isBracket = "[{".includes(text[start]!);
    opening.lastIndex = isBracket ? readBrackets(text, start, tables) : readString(text, start, tables);
  }
  return tables.filter(({ start, end }) => isExpression(text.slice(start, end)));
}

/** Reads until the bracket closes or the data ends, and gives that offset. */
function readBrackets(text: string, start: number, tables: Table[]): number {
  const opened = [start];
  let at = start + 1;
  while (opened.length > 0) {
    const character = text[at];
    if (character === "[" || character === "{") {
      opened.push(at++);
    } else if (character === "]" || character === "}") {
      noteTable(tables, { start: opened.pop()!, end: ++at });
    } else {
      const end = matchEnd(dataToken, text, at);
      if (end === undefined) break;
      if (quotes.includes(character!)) noteTable(tables, { start: at, end });
      at = end;
    }
  }
  return at;
}

/** The quote may be one that closes a string, so only a table is passed over. */
function readString(text: string, start: number, tables: Table[]): number {
  const end = matchEnd(stringToken, text, start) ?? start;
  noteTable(tables, { start, end });
  return end - start < leastLength ? start + 1 : end;
}

function noteTable(tables: Table[], table: Table): void {
  if (table.end - table.start < leastLength) return;
  while ((tables.at(-1)?.start ?? -1) > table.start) tables.pop();
  tables.push(table);
}

/** The engine checks the syntax without making a tree. The function is never called. */
function isExpression(code: string): boolean {
  try {
    new Function(`"use strict"; () => (${code})`);
    return true;
  } catch {
    return false;
  }
}

export function tableName({ start }: Table): string {
  return `$tsgoTable${start}`;
}

/** The text with a call in place of each table. No position moves. */
export function withoutTables(text: string, tables: Table[]): string {
  const pieces = tables.map((table, index) => {
    const { start, end } = table;
    const call = `${tableName(table)}()`;
    const lines = text.slice(start, end).split("\n");
    const lastLine = " ".repeat(lines.length > 1 ? lines.at(-1)!.length : 0);
    const ending = "\n".repeat(lines.length - 1) + lastLine;
    return text.slice(tables[index - 1]?.end ?? 0, start) + call.padEnd(end - start - ending.length) + ending;
  });
  return pieces.join("") + text.slice(tables.at(-1)?.end ?? 0);
}

/** Declarations are hoisted, so these can follow all other code. */
export function tableFunctions(text: string, tables: Table[]): string {
  const declare = (table: Table): string =>
    `\nfunction ${tableName(table)}() { return ${text.slice(table.start, table.end)}; }`;
  return tables.map(declare).join("");
}

export function lengthOf(tables: Table[]): number {
  return tables.reduce((sum, { start, end }) => sum + end - start, 0);
}
