// Shows where two lines differ, in plain text, so that every report has it.
import { diffArrays } from "diff/lib/diff/array.js";
import type { Role } from "../../protocol/events.ts";
import { unicodeEscape } from "../../protocol/unicode-escape.ts";

export interface Line {
  text: string;
  role?: Role;
}

const pictures: Record<string, string> = { " ": "·", "\t": "→", "\r": "␍" };
/** The ordinary space is left alone, but for at the end of a line. */
const invisible = /[^\S ]|[\x00-\x1f\x7f-\x9f\xad\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2069]| (?=\s*$)/g;
const wide = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\ud83c-\ud83e\ud840-\ud8bf]/;
const combining = /[\u0300-\u036f\ufe00-\ufe0f]/;
const mostEdits = 40;
/** Characters that are alike by chance, between two changes, only clutter the marks. */
const shortestMatch = 3;

/** The lines that have gone and those that have come in their place. Under each, `^` marks what the other lacks. */
export function changedLines(removed: string[], added: string[]): Line[] {
  const before = removed.map(makeVisible);
  const after = added.map(makeVisible);
  const marks = before.slice(0, after.length).map((text, row) => marksOf(text, after[row]!));
  const linesOf = (texts: string[], sign: string, role: Role, side: 0 | 1): Line[] =>
    texts.flatMap((text, row) => {
      const marked = marks[row]?.[side];
      return [{ text: `${sign} ${text}`, role }, ...(marked ? [{ text: `? ${marked}` }] : [])];
    });
  return [...linesOf(before, "-", "removed", 0), ...linesOf(after, "+", "added", 1)];
}

function makeVisible(text: string): string {
  return text.replace(invisible, (character) => pictures[character] ?? unicodeEscape(character));
}

/** Gives nothing for lines that have too little in common for marks to help. */
function marksOf(before: string, after: string): [string, string] | undefined {
  const changes = changesBetween([...before], [...after]);
  const marks: [string, string] = ["", ""];
  let alike = 0;
  changes.forEach(({ value, added, removed }, index) => {
    const isBetween = index > 0 && index < changes.length - 1;
    const isAlike = !added && !removed && !(isBetween && value.length < shortestMatch);
    const piece = (isAlike ? " " : "^").repeat(widthOf(value));
    if (isAlike) alike += value.join("").trim().length;
    if (!added) marks[0] += piece;
    if (!removed) marks[1] += piece;
  });
  const shorter = Math.min(before.trim().length, after.trim().length);
  return alike > 0 && 2 * alike >= shorter ? [marks[0].trimEnd(), marks[1].trimEnd()] : undefined;
}

/** The ends that are alike are set aside first, or a diff could take them for part of a change. */
function changesBetween(before: string[], after: string[]): { value: string[]; added?: boolean; removed?: boolean }[] {
  const shorter = Math.min(before.length, after.length);
  let head = 0;
  let tail = 0;
  while (head < shorter && before[head] === after[head]) head++;
  while (head + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  const gone = before.slice(head, before.length - tail);
  const come = after.slice(head, after.length - tail);
  const middle = diffArrays(gone, come, { maxEditLength: mostEdits }) ?? [
    { value: gone, removed: true },
    { value: come, added: true },
  ];
  return [{ value: before.slice(0, head) }, ...middle, { value: before.slice(before.length - tail) }];
}

/** In a terminal's cells. */
function widthOf(characters: string[]): number {
  const cellsOf = (character: string): number => (wide.test(character) ? 2 : Number(!combining.test(character)));
  return characters.reduce((width, character) => width + cellsOf(character), 0);
}
