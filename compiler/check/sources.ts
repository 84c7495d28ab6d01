// What the checker must know of a file, and TypeScript's output does not say.
import type { ImportExpression, Node } from "oxc-parser";
import { positionAt } from "../diagnostic.ts";
import { isDeclarationFileName } from "../project/file-names.ts";
import { parseFile } from "../syntax/parse.ts";
import { keyName, stringValue, walk } from "../syntax/tree.ts";

export function isJavaScript(path: string): boolean {
  return /\.[mc]?jsx?$/.test(path);
}

/** The names of the `const enum`s that a file declares, and that have no code. */
export function ambientConstEnums(path: string, text: string): string[] {
  // Only a speed filter: `const`, and then `enum` or a comment.
  if (path.endsWith(".json") || !/\bconst\s*(enum\b|\/[/*])/.test(text)) return [];
  const isAllAmbient = isDeclarationFileName(path);
  const names: string[] = [];
  walk(parseFile(path, text).program, (node) => {
    if (node.type === "TSEnumDeclaration" && node.const && (isAllAmbient || node.declare)) names.push(node.id.name);
  });
  return names;
}

const wordsOfAugmentation = /\bdeclare\s+(global\b|module\s*["']|\/[/*])|<reference\s+lib\b|\bas\s+namespace\b/;
const wordsOfCommonJs = /^[^/*\n]*(\brequire\(["']|\bmodule\.exports\b|\bexports\.)/m;

/**
 * False only if the file surely declares nothing for files that do not import it. The words are enough for a "true",
 * which saves parsing all of Node's types.
 */
export function mayAffectGlobals(path: string, text: string): boolean {
  const isCommonJs = isJavaScript(path) && wordsOfCommonJs.test(text);
  if (path.endsWith(".json") || isCommonJs) return false;
  return wordsOfAugmentation.test(text) || !isModule(path, text);
}

function isModule(path: string, text: string): boolean {
  const parsesAsModule = (code: string): boolean => {
    const { module, errors } = parseFile(path, code);
    return module.hasModuleSyntax && errors.length === 0;
  };
  // One statement settles it, and is mostly near the top. The parser says whether a statement can start there.
  const likelyStart = text.search(/^(export\b|import\s*(type\s*)?[{*"'])/m);
  if (likelyStart === 0) return true;
  if (likelyStart > 0 && parsesAsModule(`${text.slice(0, likelyStart)}export {};`)) return true;
  return parsesAsModule(text);
}

/** The lines with the specifier of a file that is imported as text or bytes. */
export function rawImportLines(path: string, text: string): number[] {
  // Only a speed filter.
  if (!/\b(text|bytes)\b/.test(text)) return [];
  const lines: number[] = [];
  walk(parseFile(path, text).program, (node) => {
    if (!("source" in node) || !node.source) return;
    const type = stringValue(typeAttribute(node));
    if (type === "text" || type === "bytes") lines.push(positionAt(text, node.source.start).line);
  });
  return lines;
}

function typeAttribute(node: Node): Node | undefined {
  if (node.type === "ImportExpression") return dynamicTypeAttribute(node);
  if (!("source" in node && "attributes" in node)) return undefined;
  return node.attributes.find(({ key }) => keyName(key) === "type")?.value;
}

function dynamicTypeAttribute({ options }: ImportExpression): Node | undefined {
  return propertyOf(propertyOf(options, "with"), "type");
}

function propertyOf(object: Node | null | undefined, name: string): Node | undefined {
  if (object?.type !== "ObjectExpression") return undefined;
  const properties = object.properties.filter((property) => property.type === "Property");
  return properties.find(({ key }) => keyName(key) === name)?.value;
}
