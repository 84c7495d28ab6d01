// The ways in which a module names files from its own place on the disk.
import type { Node } from "oxc-parser";
import { isTypeScriptFileName } from "../project/file-names.ts";
import { dottedName, stringValue } from "../syntax/tree.ts";

const ownPlaces = new Set([
  "__dirname",
  "__filename",
  "import.meta.url",
  "import.meta.dirname",
  "import.meta.filename",
]);

/** Whether the node is the module's own place, used for more than to load a module or a worker. */
export function usesOwnPlace(node: Node, parent: Node, startsWorkers: boolean): boolean {
  const name = node.type === "Identifier" || node.type === "MemberExpression" ? dottedName(node) : undefined;
  if (!name || !ownPlaces.has(name)) return false;
  const isProbe = parent.type === "UnaryExpression" && parent.operator === "typeof";
  const namesWorker = startsWorkers && scriptFromModule(parent) !== undefined;
  return !isProbe && !namesWorker && !makesRequire(parent);
}

/** Whether it is a string that ends as TypeScript's files do, and that no `import` has. */
export function isTypeScriptName(node: Node, parent: Node | undefined): boolean {
  const isSpecifier = parent !== undefined && "source" in parent && parent.source === node;
  return !isSpecifier && isTypeScriptFileName(stringValue(node) ?? "");
}

/** The relative specifier of a script that the node names. */
export function scriptFromModule(node: Node): string | undefined {
  const path = pathFromModule(node);
  if (path === undefined || !/\.([mc]?[jt]s|[jt]sx)$/.test(path)) return undefined;
  return path.startsWith(".") ? path : `./${path}`;
}

export function makesRequire(node: Node | null): boolean {
  return node?.type === "CallExpression" && /(^|\.)_*createRequire$/.test(dottedName(node.callee) ?? "");
}

/** The path in `new URL(path, import.meta.url)`, `import.meta.resolve(path)` or `join(__dirname, path)`. */
function pathFromModule(node: Node): string | undefined {
  if (node.type !== "NewExpression" && node.type !== "CallExpression") return undefined;
  const callee = dottedName(node.callee) ?? "";
  const [first, ...rest] = node.arguments;
  if (node.type === "NewExpression") {
    const isRelativeUrl = callee === "URL" && dottedName(rest[0]) === "import.meta.url";
    return isRelativeUrl ? stringValue(first) : undefined;
  }
  if (callee === "import.meta.resolve" || callee === "require.resolve") return stringValue(first);
  const joinsPaths = /(^|\.)(join|resolve)$/.test(callee);
  const startsAtFolder = ["__dirname", "import.meta.dirname"].includes(dottedName(first) ?? "");
  if (!joinsPaths || !startsAtFolder) return undefined;
  const names = rest.map(stringValue);
  return names.includes(undefined) ? undefined : names.join("/");
}
