import type { Node } from "oxc-parser";
import { findExports } from "../scan/declarations.ts";
import { findFeatures } from "../scan/features.ts";
import { staticSpecifiers } from "../scan/module-record.ts";
import { findReferences } from "../scan/references.ts";
import { findRunnerUse } from "../scan/runner-use.ts";
import { readTopLevel } from "../scan/top-level.ts";
import { parseFile } from "../syntax/parse.ts";
import { dottedName, someNode } from "../syntax/tree.ts";
import { type Hooks, readHooks } from "./hooks/read-hooks.ts";

export interface Signs {
  /** All that it imports or requires. */
  specifiers: string[];
  /** Whether it exports a function with a name such as TestXxx, or may. */
  exportsTests?: boolean;
  hasModuleSyntax?: boolean;
  usesDenoTest?: boolean;
  /** Whether it calls a `describe`, `it` or `test` that it does not declare. */
  callsGlobals?: boolean;
  /** Whether it registers tests, through whatever names. */
  registers?: boolean;
  /** For Mocha, whether it decides anything for other files: by a hook outside any suite, or by `only`. */
  reachesOthers?: boolean;
  hooks: Hooks;
}

const rootHook = /^(before|after|beforeEach|afterEach|suiteSetup|suiteTeardown|setup|teardown)$/;
const focus = /^(describe|context|suite|it|specify|test)\.only$/;

/** A file that does not parse shows what it can. Compiling it reports the error. */
export function readSigns(file: string, text: string): Signs {
  const parsed = parseFile(file, text);
  const { program } = parsed;
  const topLevel = readTopLevel(program);
  const features = findFeatures(parsed, new Set(topLevel.bindings.keys()));
  const named = [...staticSpecifiers(parsed), ...findReferences(parsed, text).specifiers];
  const specifiers = [...new Set(named.map(({ value }) => value))];
  const hasRootHook = program.body.some(
    (node) => node.type === "ExpressionStatement" && calls(node.expression, rootHook),
  );
  return {
    specifiers,
    exportsTests: findExports(parsed, text, topLevel).length > 0,
    hasModuleSyntax: parsed.module.hasModuleSyntax,
    usesDenoTest: features.usesDenoTest,
    callsGlobals: features.foreignGlobal !== undefined,
    registers: features.registersTests || findRunnerUse(parsed, specifiers, topLevel)?.registers,
    reachesOthers: hasRootHook || (text.includes(".only") && someNode(program, (node) => calls(node, focus))),
    hooks: readHooks(program, text, specifiers),
  };
}

function calls(node: Node, name: RegExp): boolean {
  return node.type === "CallExpression" && name.test(dottedName(node.callee) ?? "");
}
