// The `// Output:` comment of an example.
import type { Comment, Node } from "oxc-parser";
import type { Declaration } from "../../runtime/protocol/image.ts";
import { countWhile } from "../util/bisect.ts";

/** Reads the comment that follows the last statement of a body. */
export function expectedOutput(body: Node, comments: Comment[]): Declaration["output"] {
  if (body.type !== "BlockStatement") return undefined;
  const final = commentsBetween(comments, body.body.at(-1)?.end ?? body.start, body.end);
  const lines = final.flatMap(({ value }) => value.split(/\r?\n/)).map((line) => line.replace(/^ /, ""));
  const match = /^[ \t]*(unordered )?output:(.*)/ims.exec(lines.join("\n"));
  return match ? { text: match[2]!.trim(), unordered: match[1] !== undefined } : undefined;
}

/** Whether a comment anywhere in the node is meant as one. */
export function hasOutputComment({ start, end }: Node, comments: Comment[]): boolean {
  return commentsBetween(comments, start, end).some(({ value }) => /^[\s*/]*(unordered )?output ?:/im.test(value));
}

function commentsBetween(comments: Comment[], from: number, to: number): Comment[] {
  const countBefore = (offset: number): number => countWhile(comments, ({ start }) => start < offset);
  return comments.slice(countBefore(from), countBefore(to));
}
