// The files that a module names without importing them. A wrong guess costs room in a binary, or a warning.
import { posix } from "node:path";
import type { CallExpression, Node, Program } from "oxc-parser";
import { positionAt } from "../diagnostic.ts";
import { isImport, Scopes } from "../syntax/scopes.ts";
import { dottedName, stringValue, walk } from "../syntax/tree.ts";
import { makesRequire } from "./own-paths.ts";
import { calleeName, isRelative, ownName, type PathValue, PathValues } from "./path-values.ts";

interface Position {
  line: number;
  column: number;
}

export interface NamedPath extends Position {
  start: "module" | "cwd";
  path: string;
  /** Set if a computed import takes modules from it. */
  isImported?: boolean;
}

export interface NamedModule extends Position {
  specifier: string;
  mode: "import" | "require";
  /** Code only asks where it is, or loads it, or has a library load it with others in place of its imports. */
  use: "finds" | "loads" | "rewires";
}

export interface NamedPaths {
  paths: NamedPath[];
  modules: NamedModule[];
  /** The first place at which it goes on from its own folder, or the working one, by a computed name. */
  computedPath?: Position;
  /** The first place at which it reads a path of which nothing is known. */
  unknownRead?: Position;
  /** Whether any of its computed imports may name anything. */
  hasUnknownImport?: boolean;
}

const reads =
  /^(read(Text)?File|read[dD]ir|readJ[sS][oO][nN]|opendir|open|openAsBlob|createReadStream|cp|copy(File)?|(l?stat|access|exists))(Sync)?$/;
const resolvers = /^(require|import\.meta)\.resolve$/;
const onlyLooks = /^(l?stat|access|exists)(Sync)?$/;
const fileLibraries = /^((node:)?fs(\/promises)?|fs-extra(\/esm)?|graceful-fs|(jsr:)?@std\/fs.*)$/;
const moduleLoaders = /^(proxyquire|rewire|import-fresh|require-(uncached|inject)|mock-require|sandboxed-module)$/;
/** They take a path for its text. */
const needsNoFile = /^(relative|basename|extname|replace(All)?|startsWith|includes|log|debug|mkdir(Sync)?|rm(Sync)?)$/;

export function findNamedPaths(program: Program, text: string): NamedPaths {
  return new PathFinder(program, text).found;
}

class PathFinder {
  readonly found: NamedPaths = { paths: [], modules: [] };
  readonly #text: string;
  readonly #scopes: Scopes;
  readonly #values: PathValues;

  constructor(program: Program, text: string) {
    this.#text = text;
    this.#scopes = new Scopes(program);
    this.#values = new PathValues(this.#scopes);
    walk(program, (node, above) => {
      if (node.type === "ImportExpression") this.#noteImport(node.source, "import", "loads");
      if (node.type === "CallExpression") this.#noteCall(node);
      const value = this.#values.pieces.has(node) ? undefined : this.#values.of(node);
      if (value && this.#isUse(node, value, above)) this.#notePath(node, value);
    });
  }

  #isUse(node: Node, { start, text }: PathValue, above: Node[]): boolean {
    const parent = above.at(-1)!;
    // Only to read the module itself, or the working folder, is a sign that it is needed.
    const namesNothing = start === "cwd" ? posix.normalize(text) === "." : text.endsWith(ownName);
    if ((start !== "module" && start !== "cwd") || namesNothing) return false;
    const isDeclared = node.type === "Identifier" && this.#scopes.useAt(node)?.isWrite !== false;
    if (isDeclared || /^(Binary|Unary|Member)Expression$/.test(parent.type)) return false;
    if (parent.type === "CallExpression")
      return !makesRequire(parent) && !needsNoFile.test(this.#values.nameOf(parent));
    // Each use of a constant is seen for itself.
    const isConstant = parent.type === "VariableDeclarator" && this.#values.constantBehind(parent.id) === node;
    return !isConstant || above.at(-3)?.type === "ExportNamedDeclaration";
  }

  #noteCall(call: CallExpression): void {
    const [argument] = call.arguments;
    if (!argument) return;
    const callee = dottedName(call.callee) ?? "";
    const value = this.#values.of(argument);
    const specifier = value?.start === "nothing" && !value.isOpen ? value.text : undefined;
    const library = this.#libraryBehind(call.callee) ?? "";
    if (callee === "require") return this.#noteImport(argument, "require", "loads");
    if (moduleLoaders.test(library)) return this.#noteImport(argument, "require", "rewires");
    if (resolvers.test(callee) && specifier !== undefined)
      return this.#noteModule(call, specifier, callee === "require.resolve" ? "require" : "import", "finds");
    const isOfFiles = fileLibraries.test(library) || callee.startsWith("Deno.");
    if ((isOfFiles && reads.test(this.#values.nameOf(call))) || callee === "Bun.file")
      this.#noteRead(call, argument, value);
  }

  #noteRead(call: CallExpression, argument: Node, value: PathValue | undefined): void {
    this.#values.pieces.add(argument);
    const isDescriptor = argument.type === "Literal";
    const isResolved = argument.type === "CallExpression" && resolvers.test(dottedName(argument.callee) ?? "");
    if (!value && !isDescriptor && !isResolved && !onlyLooks.test(this.#values.nameOf(call)))
      this.found.unknownRead ??= this.#at(argument);
    if (!value || value.start === "temporary" || !isRelative(value.text)) return;
    this.#notePath(argument, value.start === "nothing" ? { ...value, start: "cwd" } : value);
  }

  #noteImport(argument: Node, mode: NamedModule["mode"], use: NamedModule["use"]): void {
    if (stringValue(argument) !== undefined && use === "loads") return;
    const value = this.#values.of(argument);
    this.#values.pieces.add(argument);
    if (value?.start === "nothing" && !value.isOpen) return this.#noteModule(argument, value.text, mode, use);
    if (value?.start === "module" && !value.isOpen)
      return this.#noteModule(argument, `./${posix.normalize(value.text)}`, mode, use);
    const isFromModule = value?.start === "module" || (value?.start === "nothing" && value.text.startsWith("."));
    const folder = isFromModule ? folderBefore(value.text) : undefined;
    if (folder !== undefined)
      this.found.paths.push({ start: "module", path: folder, isImported: true, ...this.#at(argument) });
    else if (use === "loads") this.found.hasUnknownImport = true;
  }

  #noteModule(node: Node, specifier: string, mode: NamedModule["mode"], use: NamedModule["use"]): void {
    this.found.modules.push({ specifier, mode, use, ...this.#at(node) });
  }

  #notePath(node: Node, { start, text, isOpen }: PathValue): void {
    // A glob is as good as a computed name.
    const [literal, ...wild] = text.split(/[*{]/) as [string, ...string[]];
    const path = isOpen || wild.length > 0 ? folderBefore(literal) : posix.normalize(text);
    if (path === undefined) this.found.computedPath ??= this.#at(node);
    else this.found.paths.push({ start: start as NamedPath["start"], path, ...this.#at(node) });
  }

  /** The specifier of the module that a value comes from, through any members, calls and variables. */
  #libraryBehind(node: Node | null | undefined, depth = 0): string | undefined {
    if (!node || depth > 20) return undefined;
    const behind = (inner: Node | null | undefined): string | undefined => this.#libraryBehind(inner, depth + 1);
    if (node.type === "MemberExpression") return behind(node.object);
    if (node.type === "SequenceExpression") return behind(node.expressions.at(-1));
    if (node.type === "AwaitExpression") return behind(node.argument);
    if (node.type === "ImportExpression") return stringValue(node.source);
    if (node.type === "CallExpression") {
      const isRequire = /^(require|getBuiltinModule)$/.test(calleeName(node));
      return isRequire ? stringValue(node.arguments[0]) : (behind(node.callee) ?? behind(node.arguments[0]));
    }
    const variable = node.type === "Identifier" ? this.#scopes.useAt(node)?.variable : undefined;
    if (isImport(variable)) return stringValue((variable!.defs[0]!.parent as unknown as { source: Node }).source);
    // It may get its value later, as in a hook.
    return behind(variable?.references.find((reference) => reference.isWrite())?.writeExpr as Node | undefined);
  }

  #at({ start }: Node): Position {
    return positionAt(this.#text, start);
  }
}

/** The folder that the known start of a path names. It gives nothing for `.` and those above, which hold too much. */
function folderBefore(start: string): string | undefined {
  const folder = posix.normalize(start.slice(0, start.lastIndexOf("/") + 1) || ".");
  return /^[./]*$/.test(folder) ? undefined : folder;
}
