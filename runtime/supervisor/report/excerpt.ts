import type { SourceExcerpt } from "../../protocol/events.ts";
import type { Paint } from "./palette.ts";

const widestLine = 160;

export function excerptOf(
  file: string,
  source: string,
  line: number,
  column: number,
  neighbours: number,
): SourceExcerpt {
  const FirstLine = Math.max(1, line - neighbours);
  const Lines = source
    .split(/\r\n|[\n\r\u2028\u2029]/, line + neighbours)
    .slice(FirstLine - 1)
    .map((text) => (text.length > widestLine ? `${text.slice(0, widestLine)}…` : text));
  while (Lines.length > line - FirstLine + 1 && Lines.at(-1)!.trim() === "") Lines.pop();
  return { File: file, Line: line, Column: column, FirstLine, Lines };
}

export function excerptText({ Line, Column, FirstLine, Lines }: SourceExcerpt, indent: string, paint: Paint): string {
  const width = String(FirstLine + Lines.length - 1).length;
  const rows = Lines.map((text, index) => {
    const row = `${String(FirstLine + index).padStart(width)} | ${text}`.trimEnd();
    if (FirstLine + index !== Line) return `${indent}  ${paint("dim", row)}\n`;
    const lead = text.slice(0, Column - 1).replace(/[^\t]/g, " ");
    const caret = Column > text.length ? "" : `${indent}  ${" ".repeat(width)} | ${lead}${paint("red", "^")}\n`;
    return `${indent}${paint("red", ">")} ${row}\n${caret}`;
  });
  return rows.join("");
}
