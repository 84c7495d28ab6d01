import MagicString from "magic-string";
import type { ParseResult } from "oxc-parser";
import { tailCalls, walk } from "../../syntax/tree.ts";

/** Bun drops the frame of a function that ends in a call, with the file and line that a failure should show. */
export function keepTailFrames(code: string, { program }: ParseResult): MagicString {
  const edits = new MagicString(code);
  walk(program, (node, above) => {
    for (const { start, end } of tailCalls(node, above)) edits.appendLeft(start, "[").prependRight(end, "][0]");
  });
  return edits;
}
