import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import type { T } from "tsgo/testing";
import type { ModuleImage } from "../../runtime/protocol/image.ts";
import { positionAt } from "../diagnostic.ts";
import { mappingsOf } from "../syntax/emitted.ts";
import { parse } from "../syntax/parse.ts";
import { alignLines } from "./align.ts";
import { compileObject } from "./compile.ts";
import { moduleTreeOf } from "./formats/module-tree.ts";
import { toCommonJs } from "./formats/rollup.ts";
import { transformFast } from "./frontends/fast.ts";
import { decodeObject } from "./object.ts";
import type { CompileOptions } from "./options.ts";

/** Each `here(N)` stands on line N. */
const typeScript = `import { a,
  b } from "a";
interface Gone {
  field: string;
}
export function f(x: Gone): unknown {
  // A comment, (with what looks like code;
  const { p, q } = { p: here(8), q: { r: here(8), s: 2 } };
  if (p)
    here(10);
  else
    here(12);
  const text = \`one
two \${here(14)} (
\`;
  return a
    .map(here(17))
    .filter(
      "a, b", /* c */
      here(20),
    );
}

export class C {
  static field = here(25);

  constructor(private readonly part: Gone) {
    here(28);
  }
}
here(31, b);
`;

const decorated = `import { one, two } from "a";
export class C {
  @one()
  @two()
  @one()
  first(@two() x: string) { here(6); }
  @one()
  @two()
  @one()
  second(@two() x: string) { here(10); }
}
`;

const withoutSemicolons = `import a from "a"
import {
  b,
} from "b"
export let n = here(5)
export function f() {
  n++ // counts
  return here(8, a, b)
}
/* a
comment */
here(12)
`;

async function imageOf(code: string, given: Partial<CompileOptions>): Promise<ModuleImage> {
  const options: CompileOptions = { kind: "ts", format: "detect", isOwn: true, isTest: false, emit: {}, ...given };
  return JSON.parse(`{${decodeObject("", await compileObject(Buffer.from(code), options)).body}}`);
}

export async function TestCodeIsOnTheLinesOfItsSource(t: T): Promise<void> {
  const legacy = { emit: { experimentalDecorators: true } };
  const cases: [string, string, Partial<CompileOptions>][] = [
    ["in place", typeScript, {}],
    ["by Rollup", `${typeScript}import.meta;`, {}],
    ["with CRLF", typeScript.replaceAll("\n", "\r\n"), {}],
    ["as CommonJS", typeScript, { format: "commonjs" }],
    [
      "as ts-jest's",
      `${typeScript}jest.mock("a", () => {\nreturn {};\n});`,
      { format: "commonjs", hoisting: "jest", jestTransformer: "ts-jest" },
    ],
    ["with a hoisted mock", `${typeScript}vi.mock("a", () => {\nreturn {};\n});`, { hoisting: "vitest" }],
    ["with decorators", decorated, legacy],
    ["with decorators, as CommonJS", decorated, { ...legacy, format: "commonjs" }],
    ["JavaScript", withoutSemicolons, { kind: "js" }],
    ["JavaScript with CRLF", withoutSemicolons.replaceAll("\n", "\r\n"), { kind: "js" }],
  ];
  for (const [name, source, options] of cases) {
    await t.run(name, async () => {
      const { code, mappings, indent = 0 } = await imageOf(source, options);
      const map = new TraceMap({ version: 3, names: [], sources: [""], mappings: mappings! });
      const calls = [...code.matchAll(/here\((\d+)/g)];
      assert.equal(calls.length, source.split("here(").length - 1);
      for (const { index, 1: want } of calls) {
        const { line, column } = positionAt(code, index);
        assert.equal(line, Number(want), code);
        const mapped = originalPositionFor(map, { line, column: column - 1 - (line === 1 ? indent : 0) });
        assert.ok(source.split("\n")[mapped.line! - 1]!.startsWith(`here(${want}`, mapped.column!));
      }
    });
  }
}

function treeOf(code: string): string {
  const { program, errors } = parse(code, "js", "commonjs");
  assert.deepEqual(errors, []);
  return JSON.stringify(program.body, (key, value) => {
    if (key === "start" || key === "end") return undefined;
    return typeof value === "bigint" ? String(value) : value;
  });
}

/** Our own sources, as they are and with a line break at each space that allows one. */
export async function TestAligningKeepsTheMeaning(): Promise<void> {
  for (const name of readdirSync(".", { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".ts"))) {
    const source = readFileSync(name, "utf8");
    const spread = source.replace(/^(?!.*[/"'`]).*$/gm, (line) => line.replace(/(?<=[,(]|&&|\|\|) /g, "\n\n"));
    for (const text of [source, spread]) {
      const printed = transformFast(text, "ts", true, {});
      const tree = moduleTreeOf(printed.code, parse(printed.code, "js", "module"));
      const emitted = await toCommonJs(printed, tree, { rawNamespaces: [], hasExports: true });
      const input = { code: emitted.code, mappings: mappingsOf(emitted) };
      const { code } = alignLines(input, { isPrinted: true, hasDecorators: false });
      assert.equal(treeOf(code), treeOf(input.code), name);
    }
  }
}
