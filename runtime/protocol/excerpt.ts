import type { SourceExcerpt } from "./events.ts";

const widestLine = 160;

/** A line of a source with its neighbours, as an event carries it. */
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
  const linesUpToOwn = line - FirstLine + 1;
  while (Lines.length > linesUpToOwn && Lines.at(-1)!.trim() === "") Lines.pop();
  return { File: file, Line: line, Column: column, FirstLine, Lines };
}
