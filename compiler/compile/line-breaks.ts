// Where a line break can be added to code, or taken out of it, without changing what the code means.
import type { Comment, Node, Span } from "oxc-parser";
import { parse } from "../syntax/parse.ts";
import { nextToken } from "../syntax/tokens.ts";
import { isFunction, someNode, walk } from "../syntax/tree.ts";
import { countWhile } from "../util/bisect.ts";
import { lazy } from "../util/memoize.ts";

/** The grammar allows no line break after the keyword that starts one of these. */
const keywords: Partial<Record<Node["type"], string>> = {
  ReturnStatement: "return",
  ThrowStatement: "throw",
  BreakStatement: "break",
  ContinueStatement: "continue",
  YieldExpression: "yield",
};

/** These end in a semicolon, for which a line break may stand. */
const endsInSemicolon =
  /^((Expression|Return|Throw|Break|Continue|Debugger|DoWhile)Statement|VariableDeclaration|PropertyDefinition|AccessorProperty)$/;

/** What the tree shows. Lists are in the order of the code. */
interface Places {
  /** Where a node or its closing bracket starts, and a line break may come first. */
  breakable: Set<number>;
  literals: Span[];
  /** From the last character of a statement that has no semicolon to the token after it. */
  statementGaps: Span[];
  decorations: Span[];
}

export class LineBreaks {
  readonly #code: string;
  readonly #isPrinted: boolean;

  /** In code that a compiler has printed, every statement has its semicolon. */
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
    // An import that was taken out leaves a semicolon and spaces. To pass over them saves most modules a parse.
    if (code[offset] === ";" || code[offset] === " ") return undefined;
    return this.#places().breakable.has(offset) ? offset : undefined;
  }

  /** Gives what goes with the line break at this offset, if that can go: its comment would swallow the next line. */
  removableAt(lineEnd: number): Span | undefined {
    if (this.#continuesLiteral(lineEnd) || this.#hasErrors()) return undefined;
    const endsStatement = !this.#isPrinted && isInside(this.#places().statementGaps, lineEnd);
    if (endsStatement) return undefined;
    const start = this.#code[lineEnd - 1] === "\r" ? lineEnd - 1 : lineEnd;
    const comment = spanAround(this.#comments(), start);
    return { start: comment?.type === "Line" ? comment.start : start, end: lineEnd + 1 };
  }

  /** Whether the offset is in a call that applies decorators, which a compiler puts after their class. */
  isInDecoration(offset: number): boolean {
    return this.#places().decorations.some(({ start, end }) => start <= offset && offset <= end);
  }

  #continuesLiteral(lineEnd: number): boolean {
    // Only a speed filter: most code has no literal of several lines, and then its tree may not be needed.
    const mayBeInOne = this.#hasTemplates() || this.#code.slice(lineEnd - 2, lineEnd).includes("\\");
    return mayBeInOne && (this.#hasErrors() || isInside(this.#places().literals, lineEnd));
  }

  readonly #hasTemplates = lazy(() => this.#code.includes("`"));
  readonly #parsed = lazy(() => parse(this.#code, "js", "commonjs"));
  readonly #comments = lazy(() => this.#parsed().comments);
  readonly #hasErrors = lazy(() => this.#parsed().errors.length > 0);
  readonly #places = lazy(() => placesIn(this.#parsed().program, this.#code, this.#comments()));
}

function placesIn(program: Node, code: string, comments: Comment[]): Places {
  const places: Places = { breakable: new Set(), literals: [], statementGaps: [], decorations: [] };
  const tokenAfter = (offset: number): number => nextToken(code, comments, offset);
  const unbreakable: number[] = [];
  walk(program, (node) => {
    const { start, end } = node;
    if (node.type === "TemplateElement") {
      // With its delimiters, so that each place in its text is inside.
      places.literals.push({ start: start - 1, end: end + (node.tail ? 1 : 2) });
      return;
    }
    places.breakable.add(start);
    if (node.type === "Literal") places.literals.push(node);
    else if (")]}".includes(code[end - 1]!)) places.breakable.add(end - 1);
    const held = heldToken(node, tokenAfter);
    if (held !== undefined) unbreakable.push(held);
    if (endsInSemicolon.test(node.type) && code[end - 1] !== ";") {
      const next = tokenAfter(end);
      if (code[next] !== "}") places.statementGaps.push({ start: end - 1, end: next });
    }
    if (node.type === "CallExpression" && namesDecoration(node.callee)) places.decorations.push(node);
  });
  for (const offset of unbreakable) places.breakable.delete(offset);
  for (const spans of [places.literals, places.statementGaps]) spans.sort((a, b) => a.start - b.start);
  return places;
}

/** Where the token starts that must be on the line of the node's keyword, if it has such a keyword. */
function heldToken(node: Node, tokenAfter: (offset: number) => number): number | undefined {
  const keyword = keywords[node.type];
  if (keyword !== undefined) return tokenAfter(node.start + keyword.length);
  if (node.type === "ArrowFunctionExpression" && node.async) return tokenAfter(node.start + "async".length);
  if (node.type === "VariableDeclaration" && node.kind.endsWith("using")) return node.declarations[0]!.start;
  if (node.type === "AccessorProperty") return node.key.start;
  const isMethod = node.type === "MethodDefinition" || (node.type === "Property" && node.method);
  return isMethod && isFunction(node.value) && node.value.async ? node.key.start : undefined;
}

function namesDecoration(callee: Node): boolean {
  const isHelper = (node: Node): boolean => node.type === "Identifier" && /_(es)?decorate/i.test(node.name);
  return callee.end - callee.start < 50 && someNode(callee, isHelper);
}

/** The span that starts before the offset, and ends at it or after it. */
function spanAround<Item extends Span>(spans: Item[], offset: number): Item | undefined {
  const span = spans[countWhile(spans, ({ start }) => start < offset) - 1];
  return span && offset <= span.end ? span : undefined;
}

function isInside(spans: Span[], offset: number): boolean {
  return offset < (spanAround(spans, offset)?.end ?? 0);
}
