import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { parse } from "../syntax/parse.ts";
import { findReferences, type References } from "./references.ts";

const none = { requires: [], dynamicImports: [], workers: [], computed: [] };

const cases: Record<string, Partial<References>> = {
  'require("a");': { requires: [{ specifier: "a", isOptional: false }] },
  'try { require("a"); } catch {}': { requires: [{ specifier: "a", isOptional: true }] },
  'const load = createRequire(url); load("a");': { requires: [{ specifier: "a", isOptional: false }] },
  'require.resolve("./a"); require.resolve("b");': { requires: [{ specifier: "./a", isOptional: true }] },
  '// require("a")': {},
  "import(`a`); import(b);": { dynamicImports: ["a"], computed: [{ line: 1, column: 14 }] },
  'new Worker(new URL("w.ts", import.meta.url));': { workers: ["./w.ts"] },
  'new Worker(path.join(__dirname, "a", "w.js"));': { workers: ["./a/w.js"] },
  'new URL("w.ts", import.meta.url);': {},
};

export function TestFindReferences(t: T): void {
  for (const [code, want] of Object.entries(cases)) {
    t.run(code, () => {
      const { requires, dynamicImports, workers, computed } = findReferences(parse(code, "js", "module"), code);
      assert.deepEqual({ requires, dynamicImports, workers, computed }, { ...none, ...want });
    });
  }
}
