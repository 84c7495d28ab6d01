// Which declaration each name means. Every edit that depends on that asks here.
import type { Reference, Variable } from "eslint-scope";
import type { Node, Program } from "oxc-parser";
import { builtPath, requireOwn } from "../installation.ts";
import { lazy } from "../util/memoize.ts";
import { childKeys, walk } from "./tree.ts";

export type { Variable };

/** One place where code reads or assigns a variable. A key, a member's name or a label is no use. */
export interface Use {
  /** Missing if the module does not declare it. */
  variable: Variable | undefined;
  isWrite: boolean;
}

/** The analysis knows no TypeScript, and would take the names in a type for variables. */
const keysWithoutTypes = lazy(() => {
  const isType = (key: string): boolean => /^(type[A-Z]\w+|returnType|superTypeArguments|implements)$/.test(key);
  const declaresNoValue = /^TS(InterfaceDeclaration|TypeAliasDeclaration|DeclareFunction|EmptyBodyFunctionExpression)$/;
  const entries = Object.entries(childKeys()).map(([type, keys]) => [
    type,
    declaresNoValue.test(type) ? [] : keys.filter((key) => !isType(key)),
  ]);
  return Object.fromEntries(entries) as Record<string, string[]>;
});

export class Scopes {
  /** By name. */
  readonly topLevel: Map<string, Variable>;
  /** The names that the code uses and does not declare. */
  readonly freeNames: Set<string>;
  readonly #all: { variables: Variable[]; references: Reference[] }[];

  constructor(program: Program) {
    const { analyze } = requireOwn(builtPath("scope-analysis.cjs")) as typeof import("./scope-analysis.ts");
    addRanges(program);
    // As a module, so that the top level of a script is a scope too, and not the global one.
    const options = { ecmaVersion: 2026, sourceType: "module", ignoreEval: true } as const;
    const manager = analyze(program as never, { ...options, childVisitorKeys: keysWithoutTypes() });
    const global = manager.globalScope!;
    this.topLevel = global.childScopes[0]!.set;
    this.freeNames = new Set(global.through.map(({ identifier }) => identifier.name));
    this.#all = manager.scopes;
  }

  /** Those of every scope. */
  get variables(): Variable[] {
    return this.#all.flatMap(({ variables }) => variables);
  }

  useAt(node: Node): Use | undefined {
    const reference = this.#references().get(node);
    return reference && { variable: reference.resolved ?? undefined, isWrite: reference.isWrite() };
  }

  /** Whether the node uses a name that the module does not declare. */
  isFree(node: Node): boolean {
    return this.#references().get(node)?.resolved === null;
  }

  readonly #references = lazy(() => {
    const references = new Map<unknown, Reference>();
    for (const scope of this.#all)
      for (const reference of scope.references) references.set(reference.identifier, reference);
    return references;
  });
}

/** The node that first declares a variable: an import's specifier, a declarator, a function, a class or a catch. */
export function declarationOf(variable: Variable | undefined): Node | undefined {
  return variable?.defs[0]?.node as Node | undefined;
}

export function isImport(variable: Variable | undefined): boolean {
  return variable?.defs[0]?.type === "ImportBinding";
}

/** Whether anything but its one declaration assigns to it. */
export function isReassigned({ references, defs }: Variable): boolean {
  return references.some((reference) => reference.isWrite() && !reference.init) || defs.length > 1;
}

/** The analysis needs these to tell a function's parameters from its body. To have all nodes' would slow each parse. */
function addRanges(program: Program): void {
  walk(program, (node, above) => {
    const parent = above.at(-1);
    const isBody = parent !== undefined && "body" in parent && parent.body === node;
    if (isBody || node.type === "Identifier") node.range = [node.start, node.end];
  });
}
