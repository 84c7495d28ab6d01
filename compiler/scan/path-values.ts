// What path an expression stands for, as far as its literals show.
import type { CallExpression, NewExpression, Node } from "oxc-parser";
import { declarationOf, isReassigned, type Scopes } from "../syntax/scopes.ts";
import { dottedName, keyName, stringValue } from "../syntax/tree.ts";

export interface PathValue {
  /** What its text follows: the module's folder, the working folder, a temporary folder, or nothing. */
  start: "module" | "cwd" | "temporary" | "nothing";
  text: string;
  /** Set if something that is computed follows the text. */
  isOpen?: boolean;
}

/** Stands for the module's own name. */
export const ownName = "\0";

const ownFolder: PathValue = { start: "module", text: "." };
const ownFile: PathValue = { start: "module", text: `./${ownName}` };
const ownPlaces = new Map([
  ["__dirname", ownFolder],
  ["import.meta.dirname", ownFolder],
  ["import.meta.dir", ownFolder],
  ["__filename", ownFile],
  ["import.meta.filename", ownFile],
  ["import.meta.url", ownFile],
]);
const keepsPath =
  /^(fileURLToPath|fromFileUrl|pathToFileURL|toFileUrl|normalize|realpathSync|decodeURI(Component)?|String)$/;
const makesTemporary = /^(tmpdir|tempDir|artifactDir|mkdtemp(Sync)?|makeTemp(Dir|File)(Sync)?)$/;

export class PathValues {
  /** The expressions that have turned out to be only a piece of a larger path. */
  readonly pieces = new Set<Node>();
  readonly #scopes: Scopes;
  readonly #known = new Map<Node, PathValue | undefined>();

  constructor(scopes: Scopes) {
    this.#scopes = scopes;
  }

  of(node: Node | null | undefined): PathValue | undefined {
    if (!node) return undefined;
    if (!this.#known.has(node)) {
      // A variable may be defined by itself.
      this.#known.set(node, undefined);
      this.#known.set(node, this.#evaluate(node));
    }
    return this.#known.get(node);
  }

  /** The value that a variable is declared with, if it never gets another. */
  constantBehind(node: Node): Node | undefined {
    const variable = this.#scopes.useAt(node)?.variable;
    const declaration = declarationOf(variable);
    if (declaration?.type !== "VariableDeclarator" || declaration.id.type !== "Identifier") return undefined;
    return isReassigned(variable!) ? undefined : (declaration.init ?? undefined);
  }

  /** The name that a called function has in its library, where an import may have given it another. */
  nameOf(call: CallExpression): string {
    const declaration = declarationOf(this.#scopes.useAt(call.callee)?.variable);
    if (declaration?.type === "ImportSpecifier") return keyName(declaration.imported);
    const name = calleeName(call);
    const pattern = declaration?.type === "VariableDeclarator" ? declaration.id : undefined;
    const properties = pattern?.type === "ObjectPattern" ? pattern.properties : [];
    const renaming = properties.find((one) => one.type === "Property" && dottedName(one.value) === name);
    return renaming?.type === "Property" ? keyName(renaming.key) : name;
  }

  #piece(node: Node | undefined): PathValue | undefined {
    if (node) this.pieces.add(node);
    return this.of(node);
  }

  #evaluate(node: Node): PathValue | undefined {
    const text = stringValue(node);
    if (text !== undefined) return { start: "nothing", text };
    switch (node.type) {
      case "Identifier":
        return this.of(this.constantBehind(node)) ?? ownPlaces.get(node.name);
      case "MemberExpression":
        if (/^(pathname|href)$/.test(keyName(node.property))) return this.#piece(node.object);
        return ownPlaces.get(dottedName(node) ?? "");
      case "TemplateLiteral":
        return node.quasis
          .flatMap(({ value }, index) => [
            ...(index > 0 ? [this.#piece(node.expressions[index - 1])] : []),
            { start: "nothing", text: value.cooked ?? "" } as const,
          ])
          .reduce(concatenate);
      case "BinaryExpression":
        return node.operator === "+" ? concatenate(this.#piece(node.left), this.#piece(node.right)) : undefined;
      case "TSAsExpression":
      case "TSNonNullExpression":
      case "TSSatisfiesExpression":
        return this.#piece(node.expression);
      case "AwaitExpression":
        return this.#piece(node.argument);
      case "NewExpression":
        return calleeName(node) === "URL" ? this.#ofUrl(node) : undefined;
      case "CallExpression":
        return this.#ofCall(node);
      default:
        return undefined;
    }
  }

  #ofUrl({ arguments: [reference, base] }: NewExpression): PathValue | undefined {
    if (!base) return this.#piece(reference);
    const [from, to] = [this.#piece(base), this.of(reference)];
    return from?.start === "module" ? followUrl(from, to) : undefined;
  }

  #ofCall(call: CallExpression): PathValue | undefined {
    const name = this.nameOf(call);
    const [first] = call.arguments;
    const owner = call.callee.type === "MemberExpression" ? call.callee.object : undefined;
    if (makesTemporary.test(name)) return { start: "temporary", text: "", isOpen: true };
    if (name === "cwd" && /^(process|Deno)$/.test(dottedName(owner) ?? "process")) return { start: "cwd", text: "." };
    if (name === "toString") return this.#piece(owner);
    if (keepsPath.test(name)) return this.#piece(first);
    if (name === "dirname") return joinNames(this.#piece(first), { start: "nothing", text: ".." });
    if (dottedName(call.callee) === "import.meta.resolve") {
      const reference = this.of(first);
      return reference?.text.startsWith(".") ? followUrl(ownFile, reference) : undefined;
    }
    // An array has `join` too, and a promise `resolve`.
    const isOfPaths = owner === undefined || /path|posix|win32/i.test(pathOwnerName(owner));
    if (!isOfPaths || !first || (name !== "join" && name !== "resolve")) return undefined;
    const names = call.arguments.map((argument) => this.#piece(argument));
    const last = names.findLastIndex((value) => value && value.start !== "nothing");
    const joined = names.slice(name === "resolve" ? Math.max(0, last) : 0).reduce(joinNames);
    const isFromCwd = name === "resolve" && joined?.start === "nothing" && isRelative(joined.text);
    // A lone `resolve("done")` is most likely a promise's.
    return isFromCwd && (owner || names.length > 1 || /[./]/.test(joined.text)) ? { ...joined, start: "cwd" } : joined;
  }
}

/** The last name of what is called, also in the `(0, path_1.join)(…)` of compiled code. */
export function calleeName({ callee }: CallExpression | NewExpression): string {
  const called = callee.type === "SequenceExpression" ? callee.expressions.at(-1)! : callee;
  return keyName(called.type === "MemberExpression" ? called.property : called).replace(/\$\d+$/, "");
}

function pathOwnerName(owner: Node): string {
  return dottedName(owner) ?? (owner.type === "CallExpression" ? (stringValue(owner.arguments[0]) ?? "") : "");
}

export function isRelative(text: string): boolean {
  return !/^([\\/]|[\w+.-]+:)/.test(text);
}

function concatenate(left: PathValue | undefined, right: PathValue | undefined): PathValue | undefined {
  if (!left || left.isOpen) return left;
  const isEmpty = left.start === "nothing" && /^(file:\/\/)?$/.test(left.text);
  if (isEmpty) return right;
  if (right?.start !== "nothing") return { ...left, isOpen: true };
  return { ...left, text: left.text + right.text, isOpen: right.isOpen };
}

function joinNames(left: PathValue | undefined, right: PathValue | undefined): PathValue | undefined {
  return concatenate(concatenate(left, { start: "nothing", text: "/" }), right);
}

function followUrl(base: PathValue, reference: PathValue | undefined): PathValue | undefined {
  if (reference && (reference.start !== "nothing" || !isRelative(reference.text))) return undefined;
  const folder = base.isOpen || base.text.endsWith("/") ? base : { ...base, text: `${base.text}/../` };
  if (!reference) return concatenate(folder, undefined);
  const path = decoded(reference.text.replace(/[?#].*/s, ""));
  return concatenate(folder, { ...reference, text: /(^|\/)\.\.?$/.test(path) ? `${path}/` : path });
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
