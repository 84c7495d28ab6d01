import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import type { ModuleImage } from "../../runtime/protocol/image.ts";
import { largeSource } from "../syntax/limits.ts";
import { compileObject } from "./compile.ts";
import { decodeObject, type ObjectFacts } from "./object.ts";
import type { CompileOptions } from "./options.ts";

async function compile(code: string): Promise<{ facts: ObjectFacts; image: ModuleImage }> {
  const options: CompileOptions = { kind: "js", format: "detect", isOwn: true, isTest: false, emit: {} };
  const { facts, body } = decodeObject("", await compileObject(Buffer.from(code), options));
  return { facts, image: JSON.parse(`{${body}}`) };
}

export async function TestSystemWrapper(t: T): Promise<void> {
  const cases = [
    { name: "one function", code: "export function f() {} f(import.meta);", yields: true, awaits: false },
    {
      name: "two, and await",
      code: 'import "a"; export function f() {} export function g() {} await 1;',
      yields: true,
      awaits: true,
    },
    { name: "no function", code: "export const a = import.meta;", yields: false, awaits: false },
    { name: "an assignment comes first", code: "++a;\n\nexport var a;", yields: false, awaits: false },
    { name: "text like the wrapper", code: "export default `\nexecute: (async `;", yields: false, awaits: false },
  ];
  for (const { name, code, yields, awaits } of cases) {
    await t.run(name, async () => {
      const { image } = await compile(code);
      const [, declare] = new Function(image.code)();
      const kind = `${awaits ? "Async" : ""}${yields ? "Generator" : ""}Function`;
      assert.equal(declare(() => {}).execute.constructor.name, kind);
      assert.equal(image.topLevelAwait ?? false, awaits);
    });
  }
}

export async function TestSpecifiersArePlacedInTheCodeAndNotInComments(): Promise<void> {
  const code = `// é from 'a'\nimport "a"; export * from "b"; export {} from "c"; import("d"); require("e"); import("a");`;
  const { facts } = await compile(code);
  const want = ["a", "b", "c", "d", "e"].map((specifier) => [specifier, code.indexOf(`"${specifier}"`)]);
  assert.deepEqual(facts.offsets, Object.fromEntries(want));
}

export async function TestAnImportHiddenInATableIsSeen(): Promise<void> {
  const { facts } = await compile(`eval("import('a');${" ".repeat(largeSource)}");`);
  assert.equal(facts.hidesImport, true);
}
