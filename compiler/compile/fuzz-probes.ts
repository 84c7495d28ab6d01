// Adds the calls through which a fuzzing worker learns which way an input has gone. No line moves.
import MagicString from "magic-string";
import type { BinaryExpression, CallExpression, Comment, IfStatement, Node, SwitchStatement } from "oxc-parser";
import { comparers, counterCount, probesVariable } from "../../runtime/protocol/fuzzing.ts";
import { parse } from "../syntax/parse.ts";
import { findToken } from "../syntax/tokens.ts";
import { isFunction, keyName, stringValue, walk } from "../syntax/tree.ts";
import { hashOf } from "../util/hash.ts";

export interface ProbedCode {
  code: string;
  words: string[];
}

/** Methods that look for their first argument. */
const seekers = /^(startsWith|endsWith|includes|indexOf|lastIndexOf|split|equals|compare|localeCompare)$/;
const longestWord = 40;

/** Takes a module's compiled code. Gives nothing if that cannot be parsed. */
export function addProbes(code: string): ProbedCode | undefined {
  const { program, comments, errors } = parse(code, "js", "commonjs");
  if (errors.length > 0) return undefined;
  const prober = new Prober(code, comments);
  walk(program, (node, above) => prober.visit(node, above.at(-1)));
  return { code: prober.edits.toString(), words: [...prober.words] };
}

class Prober {
  readonly edits: MagicString;
  readonly words = new Set<string>();
  readonly #code: string;
  readonly #comments: Comment[];
  #counter: number;

  constructor(code: string, comments: Comment[]) {
    this.edits = new MagicString(code);
    this.#code = code;
    this.#comments = comments;
    this.#counter = 2 * Number.parseInt(hashOf(code).slice(0, 12), 16);
  }

  visit(node: Node, parent: Node | undefined): void {
    this.#noteWords(node);
    if (isFunction(node) && node.body) return this.#countEntry(node.body);
    switch (node.type) {
      case "IfStatement":
        return this.#countBranches(node);
      case "ForStatement":
      case "ForInStatement":
      case "ForOfStatement":
      case "WhileStatement":
      case "DoWhileStatement":
        return this.#wrap(node.body, `{${this.#hit()};`, "}");
      case "CatchClause":
        return this.#countEntry(node.body);
      case "ConditionalExpression":
        this.#countEntry(node.consequent);
        return this.#countEntry(node.alternate);
      case "LogicalExpression":
        return this.#countEntry(node.right);
      case "SwitchStatement":
        return this.#probeSwitch(node);
      case "BinaryExpression":
        // A loop's counter says nothing of the input.
        if (parent?.type !== "ForStatement") this.#probeComparison(node as BinaryExpression);
        return;
      case "CallExpression":
        return this.#probeSearch(node);
    }
  }

  /** A branch has an even counter, and a comparison an odd one. */
  #nextCounter(): number {
    this.#counter = (this.#counter + 2) % counterCount;
    return this.#counter;
  }

  #hit(): string {
    return `${probesVariable}.hit(${this.#nextCounter()})`;
  }

  /** The start of a call. The space parts it from a keyword, as in `return"a"`. */
  #probe(name: string): string {
    return ` ${probesVariable}.${name}(${this.#nextCounter() + 1},`;
  }

  /** What is wrapped later goes inside. */
  #wrap({ start, end }: Node, before: string, after: string): void {
    this.edits.appendRight(start, before).prependLeft(end, after);
  }

  #countEntry(body: Node): void {
    if (body.type !== "BlockStatement") return this.#wrap(body, `(${this.#hit()},`, ")");
    const lastDirective = body.body.findLast((statement) => "directive" in statement && statement.directive);
    this.edits.appendLeft(lastDirective?.end ?? body.start + 1, `;${this.#hit()};`);
  }

  #countBranches({ consequent, alternate }: IfStatement): void {
    this.#wrap(consequent, `{${this.#hit()};`, alternate ? "}" : `}else{${this.#hit()}}`);
    // The branches of an `else if` are counted anyway, and a long chain of blocks would nest too deep.
    if (alternate && alternate.type !== "IfStatement") this.#wrap(alternate, `{${this.#hit()};`, "}");
  }

  #probeSwitch({ discriminant, cases }: SwitchStatement): void {
    this.#wrap(discriminant, `${probesVariable}.switchOn((`, "))");
    for (const { test, consequent } of cases) {
      if (test) this.#wrap(test, `${this.#probe("option")}(`, "))");
      if (consequent[0]) this.edits.appendRight(consequent[0].start, `${this.#hit()};`);
    }
  }

  #probeComparison(node: BinaryExpression): void {
    const { left, right, operator } = node;
    if (!Object.hasOwn(comparers, operator) || [left, right].some(saysNothing)) return;
    const literal = [right, left].find(isConstant);
    if (literal) {
      const text = this.#code.slice(literal.start, literal.end);
      if (!/[\n\r\u2028\u2029]/.test(text))
        this.#wrap(literal === right ? left : right, `${this.#probe("against")}${text},(`, "))");
      return;
    }
    const at = findToken(this.#code, this.#comments, left.end, operator);
    this.#wrap(node, this.#probe(comparers[operator as keyof typeof comparers]), ")");
    this.edits.update(at, at + operator.length, ",");
  }

  #probeSearch({ callee, arguments: [sought] }: CallExpression): void {
    const isSearch = callee.type === "MemberExpression" && seekers.test(keyName(callee.property));
    if (isSearch && sought && sought.type !== "SpreadElement") this.#wrap(sought, `${this.#probe("sought")}(`, "))");
  }

  #noteWords(node: Node): void {
    const pattern = node.type === "Literal" && "regex" in node ? node.regex.pattern : "";
    const inPattern = pattern
      .replace(/\\[a-zA-Z]|\[.*?\]|\{.*?\}/g, "|")
      .replaceAll("\\", "")
      .split(/[|()^$*+?]/);
    const key = node.type === "Property" && !node.shorthand ? keyName(node.key) : undefined;
    for (const word of [stringValue(node), key, ...inPattern])
      if (word && word.length <= longestWord) this.words.add(word);
  }
}

function isConstant(node: Node): boolean {
  return node.type === "Literal" || (node.type === "UnaryExpression" && node.argument.type === "Literal");
}

/** A comparison with one of these cannot be met by a change of the input's content. */
function saysNothing(node: Node): boolean {
  if (node.type === "UnaryExpression") return /^(typeof|void|!)$/.test(node.operator);
  if (node.type === "Literal") return node.value === null || typeof node.value === "boolean";
  return node.type === "Identifier" && node.name === "undefined";
}
