// What a project's source file uses that decides how it must be compiled or run.
import type { CallExpression, MemberExpression, Node, ParseResult } from "oxc-parser";
import { Scopes } from "../syntax/scopes.ts";
import { awaits, dottedName, isFunction, someNode, stringValue, tailCalls, walk } from "../syntax/tree.ts";
import { lazy } from "../util/memoize.ts";

export interface Features {
  /** Syntax that a transform of one file cannot compile exactly as TypeScript does. */
  needsProgram?: string;
  /** Syntax that only TypeScript's own transform can. */
  needsTsc?: string;
  /** Syntax that Node, which only strips types, cannot run. */
  beyondStripping?: string;
  hasDecorators?: boolean;
  /** `using` or JSX, which even a JavaScript file must have lowered. */
  needsLowering?: boolean;
  hasTopLevelAwait?: boolean;
  /** Whether it uses `module`, `exports`, `export =` or `import = require`. */
  usesCommonJs?: boolean;
  hasTailCalls?: boolean;
  /** Whether a string looks like the text of a function, which depends on the compiler. */
  quotesFunction?: boolean;
  /** Whether it may call `import.meta.resolve`. */
  resolvesSpecifiers?: boolean;
  usesDenoTest?: boolean;
  usesDeno?: boolean;
  /** Whether it asks if there is a `Deno`, and so must be told the truth. */
  sniffsDeno?: boolean;
  /** The undeclared `describe`, `it` or `test` that it calls. */
  foreignGlobal?: string;
  /** Whether a statement calls a `describe`, `it` or `test`, wherever that comes from. */
  registersTests?: boolean;
  /** Each `Name` in `Name.member` that is not declared here, and so may be an ambient `const enum`. */
  enumCandidates: string[];
}

/** The functions with which other runners register tests. */
export const registrars = ["describe", "it", "test", "suite"];

/** What the file's top level declares. */
interface TopLevelNames {
  isFree(name: string): boolean;
  /** The original name of each import, by its local name. Null for a default or a namespace. */
  imported: Map<string, string | null>;
}

const typeNodes = new Set(["TSInterfaceDeclaration", "TSTypeAliasDeclaration", "TSTypeAnnotation"]);

export function findFeatures({ program, module }: ParseResult, topLevelNames: Set<string>): Features {
  const imports = module.staticImports.flatMap(({ entries }) => entries);
  const names: TopLevelNames = {
    isFree: (name) => !topLevelNames.has(name),
    imported: new Map(imports.map(({ localName, importName }) => [localName.value, importName.name])),
  };
  const features: Features = { enumCandidates: [] };
  const scopes = lazy(() => new Scopes(program));

  walk(program, (node, above) => {
    if (typeNodes.has(node.type)) return false;
    if (isAmbient(node)) {
      if (node.type === "TSEnumDeclaration" && node.const) features.needsProgram ??= "an ambient const enum";
      return false;
    }
    features.needsProgram ??= programFeature(node);
    features.needsTsc ??= tscFeature(node);
    features.beyondStripping ??= unstrippable(node);
    features.hasTailCalls ||= tailCalls(node, above).length > 0;
    if (node.type === "Decorator") features.hasDecorators = true;
    if (needsLowering(node)) features.needsLowering = true;
    if (awaits(node) && isTopLevel(above)) features.hasTopLevelAwait = true;
    if (usesCommonJs(node, above, scopes)) features.usesCommonJs = true;
    if (quotesFunction(node)) features.quotesFunction = true;
    if (mayGiveResolve(node, above.at(-1))) features.resolvesSpecifiers = true;
    if (isTypeofDeno(node)) features.sniffsDeno = true;
    if (node.type === "ExpressionStatement" && startsWithRegistrar(node.expression)) features.registersTests = true;
    if (node.type === "CallExpression") features.foreignGlobal ??= undeclaredRegistrar(node, above, names);
    if (node.type === "MemberExpression") noteMember(features, node, names);
    return true;
  });
  return { ...features, enumCandidates: [...new Set(features.enumCandidates)] };
}

function isTopLevel(above: Node[]): boolean {
  return !above.some(isFunction);
}

function isAmbient(node: Node): boolean {
  return "declare" in node && Boolean(node.declare) && node.type !== "PropertyDefinition";
}

function needsLowering(node: Node): boolean {
  if (node.type === "VariableDeclaration") return node.kind.endsWith("using");
  return node.type === "JSXElement" || node.type === "JSXFragment";
}

/** `export =`, `import = require`, a comparison with `require.main`, or the top level's use of CommonJS's exports. */
function usesCommonJs(node: Node, above: Node[], scopes: () => Scopes): boolean {
  const isMemberOfFree = (member: Node): boolean =>
    member.type === "MemberExpression" && scopes().isFree(member.object);
  if (node.type === "BinaryExpression")
    return [node.left, node.right].some((side) => dottedName(side) === "require.main" && isMemberOfFree(side));
  if (node.type !== "MemberExpression")
    return node.type === "TSExportAssignment" || node.type === "TSExternalModuleReference";
  const isExports = dottedName(node.object) === "exports" || dottedName(node) === "module.exports";
  return isExports && isTopLevel(above) && isMemberOfFree(node);
}

function quotesFunction(node: Node): boolean {
  const text = node.type === "TemplateElement" ? node.value.raw : node.type === "Literal" && node.raw;
  return typeof text === "string" && /\)=>|\bfunction\*?( \w+)?\([^()]*\) \{/.test(text);
}

/** `import.meta`, unless only another of its members is taken. */
function mayGiveResolve(node: Node, parent: Node | undefined): boolean {
  if (node.type !== "MetaProperty" || node.meta.name !== "import") return false;
  return parent?.type !== "MemberExpression" || parent.computed || dottedName(parent.property) === "resolve";
}

function isTypeofDeno(node: Node): boolean {
  return node.type === "UnaryExpression" && node.operator === "typeof" && dottedName(node.argument) === "Deno";
}

/** `it(…)`, `await test.only(…)`, `describe.each(…)(…)` and the like. */
function startsWithRegistrar(node: Node): boolean {
  if (node.type === "AwaitExpression") return startsWithRegistrar(node.argument);
  if (node.type === "CallExpression") return startsWithRegistrar(node.callee);
  if (node.type === "TaggedTemplateExpression") return startsWithRegistrar(node.tag);
  if (node.type === "MemberExpression") return startsWithRegistrar(node.object);
  return node.type === "Identifier" && registrars.includes(node.name);
}

function undeclaredRegistrar(call: CallExpression, above: Node[], names: TopLevelNames): string | undefined {
  const callee = call.callee.type === "CallExpression" ? call.callee.callee : call.callee;
  const name = dottedName(callee)?.split(".")[0];
  if (name === undefined || !registrars.includes(name) || !names.isFree(name)) return undefined;
  // Inside a function the name may be a local one, so the arguments must look right too.
  const hasTitleAndBody = stringValue(call.arguments[0]) !== undefined && call.arguments.some(isFunction);
  return hasTitleAndBody || isTopLevel(above) ? name : undefined;
}

function noteMember(features: Features, node: MemberExpression, names: TopLevelNames): void {
  const owner = dottedName(node.object) ?? "";
  const [root = "", ...members] = owner.split(".");
  if (owner === "Deno" && names.isFree(owner)) features.usesDeno = true;
  if (owner === "Deno" && dottedName(node.property) === "test") features.usesDenoTest = true;

  const candidate = members.at(-1) ?? names.imported.get(root) ?? root;
  if (/^[A-Z]/.test(candidate) && comesFromAnotherFile(root, names)) features.enumCandidates.push(candidate);
}

function comesFromAnotherFile(name: string, names: TopLevelNames): boolean {
  return names.imported.has(name) || (names.isFree(name) && !(name in globalThis));
}

function tscFeature(node: Node): string | undefined {
  if (node.type === "AccessorProperty") return "an accessor field";
  return node.type === "TSModuleDeclaration" && hasValues(node) ? "a namespace" : undefined;
}

const unstrippables: Partial<Record<Node["type"], string>> = {
  Decorator: "a decorator",
  JSXElement: "JSX",
  JSXFragment: "JSX",
  TSEnumDeclaration: "an enum",
  TSExportAssignment: "`export =`",
  TSParameterProperty: "a parameter property",
  TSTypeAssertion: "a type assertion in angle brackets",
};

function unstrippable(node: Node): string | undefined {
  if (node.type === "TSImportEqualsDeclaration") return node.importKind === "type" ? undefined : "`import =`";
  return unstrippables[node.type] ?? tscFeature(node);
}

function programFeature(node: Node): string | undefined {
  if (node.type === "TSImportEqualsDeclaration" && node.moduleReference.type !== "TSExternalModuleReference")
    return "an import alias";
  if (node.type !== "TSEnumDeclaration") return undefined;
  const siblings = new Set(node.body.members.map(({ id }) => dottedName(id)));
  const isOtherValue = (inner: Node): boolean => inner.type === "Identifier" && !siblings.has(inner.name);
  const isComputed = node.body.members.some(({ initializer }) => initializer && someNode(initializer, isOtherValue));
  return isComputed ? "an enum member that is computed from other values" : undefined;
}

function hasValues(node: Node | null | undefined): boolean {
  if (node?.type === "TSModuleDeclaration") return hasValues(node.body);
  if (node?.type === "TSModuleBlock") return node.body.some(hasValues);
  if (node?.type === "ExportNamedDeclaration") return hasValues(node.declaration);
  return Boolean(node) && node!.type !== "TSInterfaceDeclaration" && node!.type !== "TSTypeAliasDeclaration";
}
