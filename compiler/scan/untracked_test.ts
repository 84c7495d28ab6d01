import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { parse } from "../syntax/parse.ts";
import { hidesImport, usesBun } from "./untracked.ts";

export function TestUsesBun(t: T): void {
  const cases = {
    "Bun.file(a);": true,
    'globalThis["Bun"];': true,
    "const { file } = globalThis.Bun;": true,
    "/* Bun ééééééé */Bun;": true,
    '"ééééééé"; // Bun': false,
    "Bundle;": false,
  };
  for (const [code, want] of Object.entries(cases))
    t.run(code, () => assert.equal(usesBun(parse(code, "js", "module"), code), want));
}

export function TestHidesImport(t: T): void {
  const cases = {
    'new Function("a", "return import(a)");': true,
    "(0, eval)(`f(); import(${a})`);": true,
    'const code = "import(a)"; globalThis.eval(code);': true,
    "run(\"eval('import(a)')\");": true,
    'eval("1"); import("a");': false,
    '// eval("import(a)")': false,
    'a instanceof Function; "import(a)";': false,
  };
  for (const [code, want] of Object.entries(cases))
    t.run(code, () => assert.equal(hidesImport(parse(code, "js", "module"), code), want));
}
