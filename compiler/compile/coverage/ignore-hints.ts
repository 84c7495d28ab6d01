// The comments with which Istanbul, c8, Vitest's v8 and node:test leave code out of coverage. They are read from the
// source, because a compiler may drop a comment along with a type.
import type { Comment, Node, ParseResult, Span } from "oxc-parser";
import { walk } from "../../syntax/tree.ts";

export interface IgnoreHints {
  /** Whatever starts in one of these is not counted. */
  spans: Span[];
  /** The `if` statements of which one way is not counted: 0 for the `if`, and 1 for the `else`. */
  arms: { start: number; arm: number }[];
}

const ignoreHint =
  /^\s*(istanbul|c8|v8|node:coverage)\s+(?:ignore\s+)?(file|next|if|else|start|stop|disable|enable)\b(?:\s+(\d+))?/;

export function findIgnoreHints(parsed: ParseResult, text: string): IgnoreHints {
  const hints: IgnoreHints = { spans: [], arms: [] };
  let open: Span | undefined;
  for (const comment of parsed.comments) {
    const [, tool, kind, count] = ignoreHint.exec(comment.value) ?? [];
    if (kind === "file") return { spans: [{ start: 0, end: Infinity }], arms: [] };
    if (kind === "start" || kind === "disable") {
      open ??= { start: comment.start, end: Infinity };
      hints.spans.push(open);
    } else if (kind === "stop" || kind === "enable") {
      if (open) open.end = comment.end;
      open = undefined;
    } else if (kind === "next") {
      const countsLines = count !== undefined || tool === "c8" || tool === "node:coverage";
      const span = countsLines ? linesAt(comment, Number(count ?? 1), text) : nodeAfter(comment, parsed.program);
      if (span) hints.spans.push({ start: span.start, end: span.end });
    } else if (kind !== undefined) {
      ignoreArm(hints, nodeAfter(comment, parsed.program), kind === "if" ? 0 : 1);
    }
  }
  return hints;
}

function ignoreArm({ spans, arms }: IgnoreHints, statement: Node | undefined, arm: number): void {
  if (statement?.type !== "IfStatement") return;
  const body = arm === 0 ? statement.consequent : statement.alternate;
  if (body) spans.push({ start: body.start, end: body.end });
  arms.push({ start: statement.start, arm });
}

/** The lines after a comment that stands alone, or else its own. */
function linesAt({ start, end }: Comment, count: number, text: string): Span {
  const lineStart = text.lastIndexOf("\n", start) + 1;
  const endOfLine = (from: number): number => (text.includes("\n", from) ? text.indexOf("\n", from) : text.length);
  let lastEnd = endOfLine(end);
  const standsAlone = (text.slice(lineStart, start) + text.slice(end, lastEnd)).trim() === "";
  for (let line = 0; standsAlone && line < count && lastEnd < text.length; line++) lastEnd = endOfLine(lastEnd + 1);
  return { start: lineStart, end: lastEnd };
}

/** The largest node among those that start soonest after the comment. */
function nodeAfter({ end }: Comment, program: Node): Node | undefined {
  let found: Node | undefined;
  walk(program, (node) => {
    if (node === program) return true;
    if (node.start >= end && node.start < (found?.start ?? Infinity)) found = node;
    return node.start < end && node.end > end;
  });
  return found;
}
