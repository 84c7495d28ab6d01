// Where a line break can be added to code, or taken out of it, without changing what the code means.
import type { Span } from "oxc-parser";
import { parse } from "../syntax/parse.ts";
import { walk } from "../syntax/tree.ts";
import { countWhile } from "../util/bisect.ts";
import { lazy } from "../util/memoize.ts";

/** The grammar allows no line break after these. */
const holdsOn = /(?<![\w$])(return|throw|break|continue|yield|async|await|using|accessor)$/;
const longestKeyword = 8;
/** What starts a token, and is never the second character of one. */
const tokenStart = /[\w$"'`([{!)\]}]/;
const wordCharacter = /[\w$#\\\u0080-\uffff]/;

export class LineBreaks {
  readonly #code: string;
  readonly #isPrinted: boolean;

  constructor(code: string, isPrinted: boolean) {
    this.#code = code;
    this.#isPrinted = isPrinted;
  }

  /** Gives the place for line breaks that are to move the token at this offset down, if there is one. */
  insertableBefore(offset: number): number | undefined {
    const code = this.#code;
    let place = offset;
    while (code[place - 1] === " " || code[place - 1] === "\t") place--;
    if (place === 0) return place;
    if (code[place - 1] === "\n") return this.#continuesLiteral(place - 1) ? undefined : place;
    const splitsWord = wordCharacter.test(code[offset - 1]!) && wordCharacter.test(code[offset] ?? "");
    if (splitsWord || !tokenStart.test(code[offset] ?? "") || this.#parsed().errors.length > 0) return undefined;
    if (isInside(this.#comments(), offset) || isInside(this.#tree().literals, offset)) return undefined;
    const before = this.#significantBefore(offset) + 1;
    return holdsOn.test(code.slice(Math.max(0, before - longestKeyword - 1), before)) ? undefined : offset;
  }

  /** Gives what goes with the line break at this offset, if that can go: its comment would swallow the next line. */
  removableAt(lineEnd: number): Span | undefined {
    const code = this.#code;
    if (this.#continuesLiteral(lineEnd) || this.#parsed().errors.length > 0) return undefined;
    const mayEndStatement =
      !this.#isPrinted &&
      !/[;{,([]/.test(code[this.#significantBefore(lineEnd)] ?? ";") &&
      !/^\s*[})\],;]/.test(code.slice(lineEnd, lineEnd + 200));
    const start = code[lineEnd - 1] === "\r" ? lineEnd - 1 : lineEnd;
    const comment = spanAround(this.#comments(), start);
    const isInBlock = comment !== undefined && code[comment.start + 1] === "*";
    if (mayEndStatement || (isInBlock && !this.#isPrinted && comment.end > start)) return undefined;
    return { start: comment && !isInBlock ? comment.start : start, end: lineEnd + 1 };
  }

  /** Whether the offset is in a call that applies decorators, which a compiler puts after their class. */
  isInDecoration(offset: number): boolean {
    return this.#tree().decorations.some(({ start, end }) => start <= offset && offset <= end);
  }

  #continuesLiteral(lineEnd: number): boolean {
    const mayBeInOne = this.#hasTemplates() || this.#code.slice(lineEnd - 2, lineEnd).includes("\\");
    return mayBeInOne && (this.#parsed().errors.length > 0 || isInside(this.#tree().literals, lineEnd));
  }

  /** The offset of the last character before this one that is neither space nor comment. */
  #significantBefore(offset: number): number {
    let at = offset - 1;
    for (; at >= 0; at--) {
      const comment = spanAround(this.#comments(), at + 1);
      if (comment) at = comment.start;
      else if (!/\s/.test(this.#code[at]!)) break;
    }
    return at;
  }

  readonly #hasTemplates = lazy(() => this.#code.includes("`"));
  readonly #parsed = lazy(() => parse(this.#code, "js", "commonjs"));
  readonly #comments = lazy((): Span[] => this.#parsed().comments);

  readonly #tree = lazy(() => {
    const literals: Span[] = [];
    const decorations: Span[] = [];
    walk(this.#parsed().program, (node) => {
      if (node.type === "Literal") literals.push(node);
      // With its delimiters, so that each place in its text is inside.
      else if (node.type === "TemplateElement")
        literals.push({ start: node.start - 1, end: node.end + (node.tail ? 1 : 2) });
      else if (node.type === "CallExpression" && this.#namesDecoration(node.callee)) decorations.push(node);
    });
    return { literals: literals.sort((a, b) => a.start - b.start), decorations };
  });

  #namesDecoration({ start, end }: Span): boolean {
    return end - start < 50 && /_(es)?decorate/i.test(this.#code.slice(start, end));
  }
}

/** The span that starts before the offset, and ends at it or after it. */
function spanAround(spans: Span[], offset: number): Span | undefined {
  const span = spans[countWhile(spans, ({ start }) => start < offset) - 1];
  return span && offset <= span.end ? span : undefined;
}

function isInside(spans: Span[], offset: number): boolean {
  return offset < (spanAround(spans, offset)?.end ?? 0);
}
