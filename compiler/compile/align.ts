// Puts compiled code on the lines of its source. Call sites, profiles and breakpoints then need no source map.
import { decode, encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import type { Span } from "oxc-parser";
import { lineEndsOf } from "../diagnostic.ts";
import { countWhile } from "../util/bisect.ts";
import { LineBreaks } from "./line-breaks.ts";

/** Code as a module's image has it. */
export interface Mapped {
  code: string;
  mappings?: string;
  /** How much of the first line the mappings know nothing of. */
  indent?: number;
}

export interface Traits {
  /** Whether a compiler has printed all of it, so that no statement ends by a line break alone. */
  isPrinted: boolean;
  hasDecorators: boolean;
}

/** A place in the code, with its line and column in the source, which count from 0. */
interface Mark {
  offset: number;
  line: number;
  column: number;
}

interface Edit extends Span {
  text: string;
}

/** Engines and source maps disagree on whether these end a line. */
const oddLineEnd = /\r(?!\n)|[\u2028\u2029]/;

/** Only line breaks and comments change. What a compiler has moved, such as a hoisted mock, stays off its line. */
export function alignLines(input: Mapped, traits: Traits): Mapped {
  const { code, mappings, indent = 0 } = input;
  if (!mappings || oddLineEnd.test(code)) return input;
  const lineEnds = lineEndsOf(code);
  const marks = marksOf(mappings, lineEnds, indent);
  const breaks = new LineBreaks(code, traits.isPrinted);
  const ofSource = traits.hasDecorators ? marks.filter(({ offset }) => !breaks.isInDecoration(offset)) : marks;
  const edits = editsFor(anchorsAmong(ofSource), lineEnds, breaks);
  return edits.length === 0 ? input : applyEdits(code, marks, edits);
}

function marksOf(mappings: string, lineEnds: number[], indent: number): Mark[] {
  const marks: Mark[] = [];
  decode(mappings).forEach((segments, row) => {
    const rowStart = row === 0 ? indent : (lineEnds[row - 1] ?? Infinity) + 1;
    for (const segment of segments) {
      if (segment.length > 1 && rowStart < Infinity)
        marks.push({ offset: rowStart + segment[0], line: segment[2]!, column: segment[3]! });
    }
  });
  return marks;
}

/** The longest chain of marks whose lines rise, each with the later marks of its line. */
function anchorsAmong(marks: Mark[]): Mark[] {
  /** For each length, the chain that ends on the earliest line. */
  const ends: Mark[] = [];
  const previous = new Map<Mark, Mark | undefined>();
  for (const mark of marks) {
    const length = countWhile(ends, ({ line }) => line < mark.line);
    if (ends[length]?.line === mark.line) continue;
    ends[length] = mark;
    previous.set(mark, ends[length - 1]);
  }
  const chain = new Set<Mark>();
  for (let mark = ends.at(-1); mark; mark = previous.get(mark)) chain.add(mark);
  let line: number | undefined;
  return marks.filter((mark) => {
    if (chain.has(mark)) line = mark.line;
    return mark.line === line;
  });
}

function editsFor(anchors: Mark[], lineEnds: number[], breaks: LineBreaks): Edit[] {
  const edits: Edit[] = [];
  let row = 0;
  let shift = 0;
  for (const { offset, line } of anchors) {
    let anchorRow = row;
    while (anchorRow < lineEnds.length && lineEnds[anchorRow]! < offset) anchorRow++;
    for (; row < anchorRow; row++) {
      const span = anchorRow + shift > line ? breaks.removableAt(lineEnds[row]!) : undefined;
      if (!span) continue;
      edits.push({ ...span, text: " " });
      shift--;
    }
    const lacking = line - (anchorRow + shift);
    const place = lacking > 0 ? breaks.insertableBefore(offset) : undefined;
    if (place === undefined || place < (edits.at(-1)?.end ?? 0)) continue;
    edits.push({ start: place, end: place, text: "\n".repeat(lacking) });
    shift += lacking;
  }
  return edits;
}

function applyEdits(code: string, marks: Mark[], edits: Edit[]): Mapped {
  const pieces = edits.map(({ start, text }, index) => code.slice(edits[index - 1]?.end ?? 0, start) + text);
  const edited = pieces.join("") + code.slice(edits.at(-1)!.end);
  const lineEnds = lineEndsOf(edited);
  const rows: SourceMapSegment[][] = [[]];
  let next = 0;
  let growth = 0;
  for (const { offset, line, column } of marks) {
    for (; next < edits.length && edits[next]!.end <= offset; next++)
      growth += edits[next]!.text.length - (edits[next]!.end - edits[next]!.start);
    const isRemoved = next < edits.length && edits[next]!.start <= offset;
    if (isRemoved) continue;
    const moved = offset + growth;
    while ((lineEnds[rows.length - 1] ?? Infinity) < moved) rows.push([]);
    const rowStart = (lineEnds[rows.length - 2] ?? -1) + 1;
    rows.at(-1)!.push([moved - rowStart, 0, line, column]);
  }
  return { code: edited, mappings: encode(rows), indent: undefined };
}
