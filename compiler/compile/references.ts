// The other modules that a source file names, beyond its import statements.
import type { Node, ParseResult } from "oxc-parser";
import { positionAt } from "../diagnostic.ts";
import { dottedName, isFunction, stringValue, walk } from "./syntax.ts";

export interface References {
  /** `isOptional` is false for one that must succeed for the module to load. */
  requires: { specifier: string; isOptional: boolean }[];
  dynamicImports: string[];
  /** The scripts of workers, relative to the module. */
  workers: string[];
  /** Where a specifier is computed. */
  computed: { line: number; column: number }[];
  /** Where each `import(` starts. */
  importOffsets: number[];
}

const conditionals = new Set([
  "TryStatement",
  "IfStatement",
  "ConditionalExpression",
  "LogicalExpression",
  "SwitchCase",
  "PropertyDefinition",
]);

export function findReferences(parsed: ParseResult, text: string): References {
  const found: References = { requires: [], dynamicImports: [], workers: [], computed: [], importOffsets: [] };
  // Reading the tree is the slow part of parsing, and most modules of dependencies need none of it.
  if (parsed.module.dynamicImports.length === 0 && !/[rR]equire\s*[(.]|Worker\b/.test(text)) return found;
  const requireNames = new Set(["require", "module.require"]);
  const makesRequire = (node: Node | null): boolean =>
    node?.type === "CallExpression" && /(^|\.)_*createRequire$/.test(dottedName(node.callee) ?? "");
  const hasWorker = /Worker\b/.test(text);
  const computedAt = (node: Node): void =>
    void (found.computed.length < 3 && found.computed.push(positionAt(text, node.start)));

  walk(parsed.program, (node, above) => {
    if (node.type === "VariableDeclarator" && node.id.type === "Identifier" && makesRequire(node.init))
      requireNames.add(node.id.name);
    if (node.type === "TSExternalModuleReference")
      found.requires.push({ specifier: node.expression.value, isOptional: true });
    if (node.type === "ImportExpression") {
      const specifier = stringValue(node.source);
      found.importOffsets.push(node.start);
      if (specifier === undefined) computedAt(node);
      else found.dynamicImports.push(specifier);
    }
    if (
      node.type === "NewExpression" &&
      hasWorker &&
      dottedName(node.callee) === "URL" &&
      dottedName(node.arguments[1]) === "import.meta.url"
    ) {
      noteWorker(found, stringValue(node.arguments[0]));
    }
    if (node.type !== "CallExpression" || node.arguments.length === 0) return;
    const callee = dottedName(node.callee) ?? "";
    const specifier = stringValue(node.arguments[0]);
    if (requireNames.has(callee) || makesRequire(node.callee)) {
      if (specifier === undefined) computedAt(node);
      else
        found.requires.push({
          specifier,
          isOptional: above.some((outer) => isFunction(outer) || conditionals.has(outer.type)),
        });
    } else if (hasWorker && (callee === "import.meta.resolve" || callee === "require.resolve")) {
      noteWorker(found, specifier);
    } else if (callee === "require.resolve" && specifier?.startsWith(".")) {
      found.requires.push({ specifier, isOptional: true });
    } else if (
      hasWorker &&
      /(^|\.)(join|resolve)$/.test(callee) &&
      /^(__dirname|import\.meta\.dirname)$/.test(dottedName(node.arguments[0]) ?? "")
    ) {
      const names = node.arguments.slice(1).map(stringValue);
      if (!names.includes(undefined)) noteWorker(found, names.join("/"));
    }
  });
  return found;
}

function noteWorker(found: References, path: string | undefined): void {
  if (path !== undefined && /\.([mc]?[jt]s|[jt]sx)$/.test(path))
    found.workers.push(path.startsWith(".") ? path : `./${path}`);
}
