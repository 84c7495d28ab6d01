import type { SourceExcerpt } from "../../protocol/events.ts";
import type { Paint } from "./palette.ts";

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
