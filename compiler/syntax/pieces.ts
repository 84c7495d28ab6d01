// The parser hands over its tree as one string of JSON, over twenty times as long as the source. So a large source is
// parsed in runs of whole statements, whose results are joined.
import type { ParseResult } from "oxc-parser";
import { lazy } from "../util/memoize.ts";
import { largeSource } from "./limits.ts";

/** Each piece is padded to its place in the source, so their number must not grow with its length. */
const mostPieces = 24;

/** Where a statement may end: at a line that starts a declaration, or between `;` or `}` and a declaration. */
const likelyEnd =
  /[;}](?=(?:\r?\n| ?)(?:export|const|let|var|function|class)\b)|;(?=\r?\n(?!else\b)[\w$])|\n(?=export\b)/g;

export function parseInPieces(text: string, parse: (text: string) => ParseResult): ParseResult {
  const usualLength = Math.max(largeSource, Math.ceil(text.length / mostPieces));
  const pieces: ParseResult[] = [];
  let start = 0;
  let length = usualLength;
  while (start < text.length) {
    likelyEnd.lastIndex = start + length;
    const isLast = !likelyEnd.test(text);
    const end = isLast ? text.length : likelyEnd.lastIndex;
    const piece = parse(" ".repeat(start) + text.slice(start, end));
    // A cut inside a statement is a syntax error, and one inside a line comment shortens that.
    const isCleanCut = piece.errors.length === 0 && piece.comments.at(-1)?.end !== end;
    if (isCleanCut || isLast) {
      pieces.push(piece);
      start = end;
      length = usualLength;
    } else {
      length = 2 * (end - start);
    }
  }
  return pieces.length === 1 ? pieces[0]! : joined(pieces);
}

function joined(pieces: ParseResult[]): ParseResult {
  const modules = pieces.map(({ module }) => module);
  const program = lazy(() => {
    const body = pieces.flatMap((piece) => piece.program.body);
    return { ...pieces[0]!.program, body, end: pieces.at(-1)!.program.end };
  });
  return {
    // As with a single piece, a tree that nobody asks for is never made.
    get program() {
      return program();
    },
    comments: pieces.flatMap(({ comments }) => comments),
    errors: pieces.flatMap(({ errors }) => errors),
    module: {
      hasModuleSyntax: modules.some(({ hasModuleSyntax }) => hasModuleSyntax),
      staticImports: modules.flatMap(({ staticImports }) => staticImports),
      staticExports: modules.flatMap(({ staticExports }) => staticExports),
      dynamicImports: modules.flatMap(({ dynamicImports }) => dynamicImports),
      importMetas: modules.flatMap(({ importMetas }) => importMetas),
    },
  };
}
