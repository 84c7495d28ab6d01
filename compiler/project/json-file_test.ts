import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import type { F, T } from "tsgo/testing";
import { BuildError } from "../diagnostic.ts";
import { Files } from "../disk/files.ts";
import { JsonFile, parseJson } from "./json-file.ts";

export function TestBadJsonIsPlaced(t: T): void {
  const cases = [
    { name: "missing comma", text: '{\n  "a": 1\n  "b": 2\n}', line: 3, column: 3, cause: "comma expected" },
    { name: "comment", text: "// a\n{}", line: 1, column: 1, cause: "invalid comment token" },
    { name: "empty", text: "", line: 1, column: 1, cause: "value expected" },
  ];
  for (const { name, text, line, column, cause } of cases) {
    const diagnostics = [{ file: "f", line, column, message: `invalid JSON: ${cause}` }];
    t.run(name, () => assert.throws(() => parseJson("f", text, false), { diagnostics }));
  }
}

export function TestBadValueIsPlaced(t: T): void {
  const file = join(t.tempDir(), "deno.jsonc");
  writeFileSync(file, '// note\n{ "a": {\n  "b": [1], "c": ["x"], } }');
  const json = new JsonFile(new Files(), file);
  assert.deepEqual(json.strings("a", "c"), ["x"]);
  assert.equal(json.strings("a", "missing"), undefined);
  const diagnostics = [{ file, line: 3, column: 8, message: '"a.b" must be an array of strings' }];
  assert.throws(() => json.strings("a", "b"), { diagnostics });
}

export function TestCommentsAndTrailingCommasChangeNothing(): void {
  const property = fc.property(fc.json(), (json) => {
    assert.equal(JSON.stringify(parseJson("f", `// a\n[${json}, /* b */]`, true)), `[${json}]`);
  });
  fc.assert(property, { seed: 1 });
}

export function FuzzJson(f: F): void {
  f.add('{ "a": [1, "b",], /* c */ }', true);
  f.fuzz((_, text: string, allowsComments: boolean) => {
    try {
      parseJson("tsconfig.json", text, allowsComments);
    } catch (error) {
      if (!(error instanceof BuildError)) throw error;
    }
  });
}
