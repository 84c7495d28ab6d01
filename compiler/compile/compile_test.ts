import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import type { ModuleImage } from "../../runtime/protocol/image.ts";
import { diagnosticsOf } from "../diagnostic.ts";
import { largeSource } from "../syntax/limits.ts";
import { compileObject } from "./compile.ts";
import { decodeObject, type ObjectFacts } from "./object.ts";
import type { CompileOptions } from "./options.ts";

async function compile(
  code: string,
  given: Partial<CompileOptions> = {},
): Promise<{ facts: ObjectFacts; image: ModuleImage }> {
  const options: CompileOptions = { kind: "js", format: "detect", isOwn: true, isTest: false, emit: {}, ...given };
  const { facts, body } = decodeObject("", await compileObject(Buffer.from(code), options));
  return { facts, image: JSON.parse(`{${body}}`) };
}

export async function TestSystemWrapper(t: T): Promise<void> {
  const cases = [
    { name: "one function", code: "export function f() {} f(import.meta);", kind: "Generator" },
    {
      name: "two, and await",
      code: 'import "a"; export function f() {} export function g() {} await 1;',
      kind: "AsyncGenerator",
    },
    { name: "no function", code: "export const a = import.meta;", kind: "" },
    { name: "only await", code: "await 1;", kind: "Async" },
    { name: "an assignment comes first", code: "a = a;\n\nexport var a;", kind: "" },
    { name: "text like the wrapper", code: "export default `\nexecute: (async ${import.meta}`;", kind: "" },
  ];
  // A free `exports` keeps a module from Rollup.
  const converters = { "by Rollup": "", "in place": "\ntypeof exports;" };
  for (const { name, code, kind } of cases) {
    for (const [converter, suffix] of Object.entries(converters)) {
      await t.run(`${name} ${converter}`, async () => {
        const { image } = await compile(code + suffix);
        const [, declare] = new Function(image.code)();
        assert.equal(declare.name, suffix ? "$tsgoLink" : "");
        assert.equal(declare(() => {}).execute.constructor.name, `${kind}Function`);
        assert.equal(image.topLevelAwait ?? false, kind.startsWith("Async"));
      });
    }
  }
}

export async function TestOnlyAModuleWithRequireMayTakeModuleForGranted(): Promise<void> {
  const run = async (code: string, format: CompileOptions["format"]): Promise<unknown> => {
    const { image } = await compile(`export const a = ${code}; import.meta;`, { format });
    const exported: unknown[] = [];
    const [, declare] = new Function("require", image.code)({ main: 1 });
    declare((_: string, value: unknown) => exported.push(value), {}).execute();
    return exported[0];
  };
  assert.equal(await run("require.main === module || module.hot", "detect"), undefined);
  assert.equal(await run('typeof module === "object" && module.hot', "detect"), false);
  await assert.rejects(run("module.hot", "module"), ReferenceError);
}

export async function TestRefusals(t: T): Promise<void> {
  const cases = [
    { name: "one of our names", code: "{\n  let $tsgo$;\n}", message: /: rename \$tsgo\$/, line: 2 },
    {
      name: "declared twice",
      code: "\nexport let a;\n\n{ var a; }",
      message: /already been declared/,
      line: 2,
    },
  ];
  for (const { name, code, message, line } of cases) {
    await t.run(name, async () => {
      const [error] = await compile(code).then(() => [], diagnosticsOf);
      assert.match(error!.message, message);
      assert.equal(error!.line, line);
    });
  }
}

export async function TestOnlyJestsOwnCallsAreHoisted(t: T): Promise<void> {
  const cases = [
    { name: "global", code: 'log("code"); jest /* a */ .mock("mock");', want: "mock code" },
    {
      name: "renamed",
      code: 'import { jest as j } from "@jest/globals"; log("code"); j.mock("mock");',
      only: "ts-jest",
      want: "mock code",
    },
    {
      name: "namespace",
      code: 'import * as all from "@jest/globals"; log("code"); all.jest.mock("mock");',
      only: "ts-jest",
      want: "mock code",
    },
    { name: "a computed name", code: 'log("code"); jest.mock("mo" + "ck");', only: "babel-jest", want: "code mock" },
    { name: "a computed name", code: 'log("code"); jest.mock("mo" + "ck");', only: "ts-jest", want: "mock code" },
    { name: "a parameter", code: '((jest) => { log("code"); jest.mock("mock"); })({ mock: log });', want: "code mock" },
    { name: "a member", code: 'const a = { jest }; log("code"); a.jest.mock("mock");', want: "code mock" },
    { name: "Vitest's", code: 'const vi = jest; log("code"); vi.mock("mock");', want: "code mock" },
  ];
  for (const jestTransformer of ["babel-jest", "ts-jest"] as const) {
    for (const { name, code, want, only } of cases) {
      if (only && only !== jestTransformer) continue;
      await t.run(name, async () => {
        const { image } = await compile(code, { format: "commonjs", hoisting: "jest", jestTransformer });
        const logged: string[] = [];
        const log = (text: string): number => logged.push(text);
        const jest = { mock: log };
        new Function("log", "jest", "require", "exports", image.code)(log, jest, () => ({ jest }), {});
        assert.equal(logged.join(" "), want);
      });
    }
  }
}

export async function TestOnlyEvaluatedStringsHideImports(): Promise<void> {
  const code = 'const text = "import(a)"; eval(text); ({ import(b) {} }); throw "use import(c)"; // import(d)';
  const { image } = await compile(code);
  assert.deepEqual(image.hiddenImports, [image.code.indexOf("import(a)")]);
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
