// The other modules that a source file names, beyond its import statements.
import type { CallExpression, Node, ParseResult } from "oxc-parser";
import { positionAt } from "../diagnostic.ts";
import { declarationOf, Scopes } from "../syntax/scopes.ts";
import { dottedName, isFunction, stringValue, walk } from "../syntax/tree.ts";
import { lazy } from "../util/memoize.ts";
import { isTypeScriptName, makesRequire, scriptFromModule, usesOwnPlace } from "./own-paths.ts";

export interface References {
  /** `isOptional` is false for one that must succeed for the module to load. */
  requires: { specifier: string; isOptional: boolean }[];
  dynamicImports: string[];
  /** The scripts of workers, relative to the module. */
  workers: string[];
  /** The scripts that it names in any such way, or by a string that ends as TypeScript's files do. */
  scripts: string[];
  /** Where it first uses its own place on the disk, other than to load a module or a worker. */
  ownPlace?: { line: number; column: number };
  /** Where a specifier is computed. */
  computed: { line: number; column: number }[];
  /** Where each `import(` starts. */
  importOffsets: number[];
  /** Where the string of each `require` and `import()` starts. */
  specifiers: { value: string; start: number }[];
}

const conditionals = new Set([
  "TryStatement",
  "IfStatement",
  "ConditionalExpression",
  "LogicalExpression",
  "SwitchCase",
  "PropertyDefinition",
]);

const mostComputedPlaces = 3;

export function findReferences(parsed: ParseResult, text: string, isOwn = false): References {
  const found: References = {
    requires: [],
    dynamicImports: [],
    workers: [],
    scripts: [],
    computed: [],
    importOffsets: [],
    specifiers: [],
  };
  // Any mention will do: to take a path for a worker's costs only room, and to miss one breaks the worker.
  const mayStartWorkers = /Worker\b/.test(text);
  // Only a speed filter: reading the tree is the slow part of parsing, and most dependencies need none of it.
  const mayRequire = /[rR]equire\s*[(.<?/)]/.test(text);
  const mayNamePaths = isOwn || /__(dir|file)name/.test(text) || parsed.module.importMetas.length > 0;
  if (parsed.module.dynamicImports.length === 0 && !mayRequire && !mayStartWorkers && !mayNamePaths) return found;

  /** Notes where a request is, and gives its specifier unless that is computed. */
  const readRequest = (request: Node, argument: Node): string | undefined => {
    const value = stringValue(argument);
    if (value !== undefined) found.specifiers.push({ value, start: argument.start });
    else if (found.computed.length < mostComputedPlaces) found.computed.push(positionAt(text, request.start));
    return value;
  };
  const scopes = lazy(() => new Scopes(parsed.program));
  const requireNames = new Set(["require", "module.require"]);
  const readCall = (call: CallExpression, above: Node[]): void => {
    const [argument] = call.arguments;
    if (!argument) return;
    const callee = dottedName(call.callee) ?? "";
    if (requireNames.has(callee) || makesRequire(call.callee)) {
      const specifier = readRequest(call, argument);
      const isOptional = above.some(mayNotRun) || (isOwn && isOtherFunction(call.callee, scopes()));
      if (specifier !== undefined) found.requires.push({ specifier, isOptional });
    } else if (/[rR]equire\.call$/.test(callee) && dottedName(argument) === "module") {
      // Testing Library hides its `require` from bundlers so.
      const specifier = stringValue(call.arguments[1]);
      if (specifier !== undefined) found.requires.push({ specifier, isOptional: true });
    } else if (callee === "require.resolve" && !mayStartWorkers) {
      const specifier = stringValue(argument);
      if (specifier?.startsWith(".")) found.requires.push({ specifier, isOptional: true });
    }
  };

  walk(parsed.program, (node, above) => {
    if (node.type === "VariableDeclarator") {
      if (node.id.type === "Identifier" && makesRequire(node.init)) requireNames.add(node.id.name);
    } else if (node.type === "TSExternalModuleReference") {
      found.requires.push({ specifier: readRequest(node, node.expression)!, isOptional: true });
    } else if (node.type === "ImportExpression") {
      found.importOffsets.push(node.start);
      const specifier = readRequest(node, node.source);
      if (specifier !== undefined)
        found.dynamicImports.push(node.phase === "source" ? `${specifier}?module` : specifier);
    } else if (node.type === "CallExpression") {
      readCall(node, above);
    }
    const script = scriptFromModule(node);
    if (script !== undefined) {
      found.scripts.push(script);
      if (mayStartWorkers) found.workers.push(script);
    } else if (isTypeScriptName(node, above.at(-1))) {
      found.scripts.push(stringValue(node)!);
    } else if (usesOwnPlace(node, above.at(-1)!, mayStartWorkers)) {
      found.ownPlace ??= positionAt(text, node.start);
    }
  });
  return found;
}

/** Whether the file declares the name, and not as the result of `createRequire`. */
function isOtherFunction(callee: Node, scopes: Scopes): boolean {
  const declaration = declarationOf(
    scopes.useAt(callee.type === "MemberExpression" ? callee.object : callee)?.variable,
  );
  return declaration !== undefined && !(declaration.type === "VariableDeclarator" && makesRequire(declaration.init));
}

function mayNotRun(node: Node): boolean {
  return isFunction(node) || conditionals.has(node.type);
}
