import { diffArrays } from "diff/lib/diff/array.js";
import { changedLines, type Line } from "./changed-lines.ts";
import { safeInspect, shorten } from "./value.ts";

const context = 3;
const mostLines = 120;
const widestLine = 200;

/** Shows how two values differ, or nothing if they print alike. */
export function diffValues(expected: unknown, actual: unknown): Line[] {
  const asText = typeof expected === "string" && typeof actual === "string" && (expected + actual).includes("\n");
  const lines = (value: unknown): string[] => {
    if (asText) return (value as string).split("\n");
    const options = { depth: 20, compact: false, sorted: true, maxArrayLength: 100_000, maxStringLength: null };
    // Without its comma, an entry does not differ just because another follows it.
    return safeInspect(value, options).replace(/,$/gm, "").split("\n");
  };
  return diffLines(lines(expected), lines(actual));
}

export function diffLines(expected: string[], actual: string[]): Line[] {
  const changes = diffArrays(expected, actual, { maxEditLength: 1000 }) ?? [
    { value: expected.slice(0, mostLines / 2), removed: true, added: false },
    { value: actual.slice(0, mostLines / 2), removed: false, added: true },
  ];
  if (!changes.some((change) => change.added || change.removed)) return [];
  const lines = changes.flatMap(({ value, added, removed }, index): Line[] => {
    if (!added && !removed) return unchanged(value, index > 0, index < changes.length - 1);
    if (added && changes[index - 1]?.removed) return [];
    const gone = removed ? value : [];
    const come = changes.slice(index, index + 2).find((change) => change.added)?.value ?? [];
    const cut = (texts: string[], others: string[]): string[] =>
      texts.map((text, row) => aroundDifference(text, others[row]));
    return changedLines(cut(gone, come), cut(come, gone));
  });
  const rest = lines.length > mostLines ? [{ text: `… ${lines.length - mostLines} more lines` }] : [];
  return [
    { text: "- expected", role: "removed" },
    { text: "+ actual", role: "added" },
    { text: "" },
    ...lines.slice(0, mostLines),
    ...rest,
  ];
}

function unchanged(texts: string[], afterChange: boolean, beforeChange: boolean): Line[] {
  const head = afterChange ? context : 0;
  const tail = beforeChange ? context : 0;
  const hidden = texts.length - head - tail;
  const kept =
    hidden > 2 ? [...texts.slice(0, head), `… ${hidden} equal lines`, ...texts.slice(texts.length - tail)] : texts;
  return kept.map((text) => ({ text: `  ${shorten(text, widestLine)}` }));
}

/** Cuts a long line down to the part where it departs from its counterpart. */
function aroundDifference(text: string, counterpart = ""): string {
  if (text.length <= widestLine) return text;
  let same = 0;
  while (same < text.length && text[same] === counterpart[same]) same++;
  const start = Math.max(0, same - widestLine / 4);
  return (start > 0 ? "…" : "") + shorten(text.slice(start), widestLine);
}
