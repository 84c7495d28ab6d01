import assert from "node:assert/strict";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import { readCheckOutput } from "./check-output.ts";

const file = resolve("/p/a b.ts");
const url = pathToFileURL(file);

export function TestReadCheckOutput(t: T): void {
  const cases = [
    {
      name: "message of two lines",
      output: `error: TS2322 [ERROR]: Bad.\n  Because.\nconst a: A = b;\n      ^\n    at ${url}:3:7\n`,
      want: { file, line: 3, column: 7, message: "error TS2322: Bad.\n  Because." },
    },
    {
      name: "remote file with no source line",
      output: "TS2307 [ERROR]: Gone.\n    at https://example.com/a.ts:1:8\n",
      want: { file: "https://example.com/a.ts", line: 1, column: 8, message: "error TS2307: Gone." },
    },
    { name: "other failure", output: "error: Bad lock file\n", want: { message: "deno check failed: Bad lock file" } },
  ];
  for (const { name, output, want } of cases) t.run(name, () => assert.deepEqual(readCheckOutput(output), [want]));
}

export function TestReadCheckOutputFindsEveryError(): void {
  const error = fc.record({ code: fc.nat(), text: fc.string(), line: fc.nat(), column: fc.nat() });
  const property = fc.property(fc.array(error, { minLength: 1 }), (errors) => {
    const printed = errors.map(
      ({ code, text, line, column }) => `TS${code} [ERROR]: ${text}\nlet a;\n    ~~\n    at ${url}:${line}:${column}\n`,
    );
    const want = errors.map(({ code, text, line, column }) => ({
      file,
      line,
      column,
      message: `error TS${code}: ${text}`,
    }));
    assert.deepEqual(readCheckOutput(`${printed.join("\n")}\nerror: Type checking failed.\n`), want);
  });
  fc.assert(property, { seed: 1 });
}
