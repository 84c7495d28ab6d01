// What an ES module takes from other modules, and what it offers them.
import type { ExportAllDeclaration, ExportNamedDeclaration, ImportDeclaration, Node } from "oxc-parser";
import { deferPrefix } from "../../../runtime/protocol/image.ts";
import { importedName, keyName } from "../../syntax/tree.ts";
import type { ModuleTree } from "./module-tree.ts";

export interface Links {
  /** Each specifier of an import statement, with the names taken from it. */
  imports: Record<string, string[]>;
  /** The `type` attribute of those imports that have one. */
  types: Record<string, string>;
  names: string[];
  stars: string[];
}

/** One value that is taken from another module, into a variable or to pass it on. "*" stands for the namespace. */
export interface Taken {
  name: string;
  local?: string;
  exportedAs?: string;
}

/** All that the statements which name one specifier take from its module. */
export interface Request {
  specifier: string;
  /** The specifier as the loader is given it, which shows whether the import is deferred. */
  forLoader: string;
  type?: string;
  isStar: boolean;
  taken: Taken[];
}

type LinkStatement = ImportDeclaration | ExportAllDeclaration | ExportNamedDeclaration;

/** In the order in which the modules run. */
export function requestsOf(tree: ModuleTree): Request[] {
  const requests = new Map<string, Request>();
  for (const statement of tree.parsed.program.body.filter(isLink)) {
    const phase = statement.type === "ImportDeclaration" ? statement.phase : null;
    const specifier = statement.source!.value + (phase === "source" ? "?module" : "");
    const forLoader = (phase === "defer" ? deferPrefix : "") + specifier;
    const request = requests.get(forLoader) ?? { specifier, forLoader, isStar: false, taken: [] };
    requests.set(forLoader, request);
    request.type ??= statement.attributes.find(({ key }) => keyName(key) === "type")?.value.value;
    request.isStar ||= statement.type === "ExportAllDeclaration" && !statement.exported;
    for (const taken of takenBy(statement, tree)) request.taken.push(taken);
  }
  return [...requests.values()];
}

export function linksOf(requests: Request[], { exportNames, importedNames }: ModuleTree): Links {
  const imports = new Map<string, string[]>();
  for (const { specifier, taken } of requests) {
    const names = [...(imports.get(specifier) ?? []), ...taken.map(({ name }) => name)];
    imports.set(specifier, [...new Set(names)]);
  }
  const declared = [...exportNames].flatMap(([local, names]) => (importedNames.has(local) ? [] : names));
  const passedOn = requests.flatMap(({ taken }) => taken.flatMap(({ exportedAs }) => exportedAs ?? []));
  return {
    imports: Object.fromEntries(imports),
    types: Object.fromEntries(requests.flatMap(({ specifier, type }) => (type ? [[specifier, type]] : []))),
    names: [...declared, ...passedOn],
    stars: requests.filter(({ isStar }) => isStar).map(({ specifier }) => specifier),
  };
}

export function isLink(statement: Node): statement is LinkStatement {
  const mayHaveSource = /^(Import|ExportAll|ExportNamed)Declaration$/.test(statement.type);
  return mayHaveSource && (statement as LinkStatement).source !== null;
}

function takenBy(statement: LinkStatement, { mentioned, exportNames }: ModuleTree): Taken[] {
  if (statement.type === "ExportAllDeclaration")
    return statement.exported ? [{ name: "*", exportedAs: keyName(statement.exported) }] : [];
  if (statement.type === "ExportNamedDeclaration")
    return statement.specifiers.map(({ local, exported }) => ({ name: keyName(local), exportedAs: keyName(exported) }));
  return statement.specifiers.flatMap((specifier) => {
    const local = specifier.local.name;
    // An import that nothing mentions may be a type. Evaluated text can use any.
    if (!mentioned.has(local) && !mentioned.has("eval")) return [];
    const name = importedName(specifier);
    return [{ name, local }, ...(exportNames.get(local) ?? []).map((exportedAs) => ({ name, exportedAs }))];
  });
}
