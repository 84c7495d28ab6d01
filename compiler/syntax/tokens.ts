// Finds the keywords and punctuation that the tree has no nodes for.
import type { Comment } from "oxc-parser";
import { countWhile } from "../util/bisect.ts";

/** Where the first token at or after an offset starts. The offset must not be inside a token or a comment. */
export function nextToken(code: string, comments: Comment[], offset: number): number {
  let at = offset;
  let index = countWhile(comments, ({ start }) => start < offset);
  while (at < code.length) {
    if (comments[index]?.start === at) at = comments[index++]!.end;
    else if (code[at]!.trim() === "") at++;
    else break;
  }
  return at;
}

/** Where a token starts, if only keywords, punctuation and comments lie between the offset and it. */
export function findToken(code: string, comments: Comment[], offset: number, token: string): number {
  let at = nextToken(code, comments, offset);
  while (at < code.length && !code.startsWith(token, at)) at = nextToken(code, comments, at + 1);
  return at;
}
