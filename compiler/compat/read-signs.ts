import { findExports } from "../scan/declarations.ts";
import { findFeatures } from "../scan/features.ts";
import { staticSpecifiers } from "../scan/module-record.ts";
import { findReferences } from "../scan/references.ts";
import { findRunnerUse } from "../scan/runner-use.ts";
import { readTopLevel } from "../scan/top-level.ts";
import { parseFile } from "../syntax/parse.ts";
import { type Hooks, readHooks } from "./hooks/read-hooks.ts";
import { type Reach, readReach } from "./mocha/read-reach.ts";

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
  reach: Reach;
  hooks: Hooks;
}

/** A file that does not parse shows what it can. Compiling it reports the error. */
export function readSigns(file: string, text: string): Signs {
  const parsed = parseFile(file, text);
  const { program } = parsed;
  const topLevel = readTopLevel(program);
  const features = findFeatures(parsed, new Set(topLevel.bindings.keys()));
  const named = [...staticSpecifiers(parsed), ...findReferences(parsed, text).specifiers];
  const specifiers = [...new Set(named.map(({ value }) => value))];
  return {
    specifiers,
    exportsTests: findExports(parsed, text, topLevel).length > 0,
    hasModuleSyntax: parsed.module.hasModuleSyntax,
    usesDenoTest: features.usesDenoTest,
    callsGlobals: features.foreignGlobal !== undefined,
    registers: features.registersTests || findRunnerUse(parsed, specifiers, topLevel)?.registers,
    reach: readReach(program, text),
    hooks: readHooks(program, text, specifiers),
  };
}
