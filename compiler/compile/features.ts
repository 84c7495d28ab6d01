// What a project's source file uses that decides how it must be compiled or run.
import type { Node, ParseResult } from "oxc-parser";
import { dottedName, isFunction, stringValue, tailCalls, walk } from "./syntax.ts";

export interface Features {
  /** Syntax that a transform of one file cannot compile exactly as TypeScript does. */
  needsProgram?: string;
  hasDecorators?: boolean;
  /** `using` or JSX, which even a JavaScript file must have lowered. */
  needsLowering?: boolean;
  hasTopLevelAwait?: boolean;
  /** Whether it uses `module`, `exports`, `export =` or `import = require`. */
  usesCommonJs?: boolean;
  hasTailCalls?: boolean;
  usesDenoTest?: boolean;
  usesDeno?: boolean;
  /** Whether it asks if there is a `Deno`, and so must be told the truth. */
  sniffsDeno?: boolean;
  /** The undeclared `describe`, `it` or `test` that it calls. */
  foreignGlobal?: string;
  /** Each `Name` in `Name.member` that is not declared here, and so may be an ambient `const enum`. */
  enumCandidates: string[];
}

export function findFeatures({ program, module }: ParseResult, topLevelNames: Set<string>): Features {
  const features: Features = { enumCandidates: [] };
  const candidates = new Set<string>();
  const imported = new Map(
    module.staticImports.flatMap(({ entries }) =>
      entries.map((entry) => [entry.localName.value, entry.importName.name]),
    ),
  );
  const isFree = (name: string): boolean => !topLevelNames.has(name);

  walk(program, (node, above) => {
    if (/^TS(InterfaceDeclaration|TypeAliasDeclaration|TypeAnnotation)$/.test(node.type)) return false;
    if ("declare" in node && node.declare && node.type !== "PropertyDefinition") {
      if (node.type === "TSEnumDeclaration" && node.const) features.needsProgram ??= "an ambient const enum";
      return false;
    }
    features.needsProgram ??= programFeature(node);
    features.hasTailCalls ||= tailCalls(node, above).length > 0;
    if (node.type === "Decorator") features.hasDecorators = true;
    else if (node.type === "JSXElement" || node.type === "JSXFragment") features.needsLowering = true;
    else if (node.type === "VariableDeclaration" && node.kind.endsWith("using")) features.needsLowering = true;
    else if (node.type === "TSExportAssignment" || node.type === "TSExternalModuleReference")
      features.usesCommonJs = true;
    else if (node.type === "UnaryExpression" && node.operator === "typeof" && dottedName(node.argument) === "Deno")
      features.sniffsDeno = true;
    else if (
      node.type === "BinaryExpression" &&
      [node.left, node.right].some((side) => dottedName(side) === "require.main")
    )
      features.usesCommonJs = true;
    else if (node.type === "CallExpression") {
      const [callee = ""] =
        dottedName(node.callee.type === "CallExpression" ? node.callee.callee : node.callee)?.split(".") ?? [];
      const looksLikeRegistering = node.arguments.some(isFunction) && stringValue(node.arguments[0]) !== undefined;
      if (
        /^(describe|it|test|suite)$/.test(callee) &&
        isFree(callee) &&
        (looksLikeRegistering || !above.some(isFunction))
      )
        features.foreignGlobal ??= callee;
    } else if (node.type === "MemberExpression") {
      const name = dottedName(node.object) ?? "";
      const [root = "", ...members] = name.split(".");
      if (name === "Deno" && isFree(name)) features.usesDeno = true;
      if (name === "Deno" && dottedName(node.property) === "test") features.usesDenoTest = true;
      if ((name === "exports" || dottedName(node) === "module.exports") && isFree(root) && !above.some(isFunction))
        features.usesCommonJs = true;
      const candidate = members.at(-1) ?? imported.get(root) ?? root;
      if (/^[A-Z]/.test(candidate) && (imported.has(root) || (isFree(root) && !(root in globalThis))))
        candidates.add(candidate);
    }
    const awaits =
      node.type === "AwaitExpression" ||
      (node.type === "ForOfStatement" && node.await) ||
      (node.type === "VariableDeclaration" && node.kind === "await using");
    if (awaits && !above.some(isFunction)) features.hasTopLevelAwait = true;
    return true;
  });
  return { ...features, enumCandidates: [...candidates] };
}

function programFeature(node: Node): string | undefined {
  if (node.type === "AccessorProperty") return "an accessor field";
  if (node.type === "TSModuleDeclaration" && hasValues(node)) return "a namespace";
  if (node.type === "TSImportEqualsDeclaration" && node.moduleReference.type !== "TSExternalModuleReference")
    return "an import alias";
  if (node.type !== "TSEnumDeclaration") return undefined;
  const siblings = new Set(node.body.members.map(({ id }) => dottedName(id)));
  let isComputed = false;
  for (const { initializer } of node.body.members) {
    if (initializer)
      walk(initializer, (part) => void (isComputed ||= part.type === "Identifier" && !siblings.has(part.name)));
  }
  return isComputed ? "an enum member that is computed from other values" : undefined;
}

function hasValues(node: Node | null | undefined): boolean {
  if (node?.type === "TSModuleDeclaration") return hasValues(node.body);
  if (node?.type === "TSModuleBlock") return node.body.some(hasValues);
  if (node?.type === "ExportNamedDeclaration") return hasValues(node.declaration);
  return Boolean(node) && node!.type !== "TSInterfaceDeclaration" && node!.type !== "TSTypeAliasDeclaration";
}
