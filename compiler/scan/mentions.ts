import type { ParseResult } from "oxc-parser";
import { countWhile } from "../util/bisect.ts";

/** Any mention outside a comment counts, since a string can name a thing too: `globalThis["Bun"]`. */
export function mentions({ comments }: ParseResult, text: string, word: RegExp): boolean {
  const isInComment = (offset: number): boolean => {
    const earlier = countWhile(comments, ({ start }) => start <= offset);
    return offset < (comments[earlier - 1]?.end ?? 0);
  };
  for (const mention of text.matchAll(word)) if (!isInComment(mention.index)) return true;
  return false;
}
