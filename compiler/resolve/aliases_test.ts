import assert from "node:assert/strict";
import { normalize } from "node:path";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import { aliasCandidates, entryPoints, rootDirCandidates } from "./aliases.ts";

export function TestAliasCandidates(t: T): void {
  const paths = { "@/*": ["/src/*", "/gen/*"], "@/ui/*": ["/ui/*"], "@/one": ["/one.ts"], "ab*ba": ["/x/*"] };
  const cases = [
    { name: "each target in order", specifier: "@/a", want: ["/src/a", "/gen/a"] },
    { name: "longest head", specifier: "@/ui/a", want: ["/ui/a"] },
    { name: "exact before wild", specifier: "@/one", want: ["/one.ts"] },
    { name: "head and tail may not overlap", specifier: "aba", want: [] },
    { name: "inherited name", specifier: "constructor", want: [] },
    { name: "baseUrl last", specifier: "@/one", baseUrl: "/b", want: ["/one.ts", normalize("/b/@/one")] },
  ];
  for (const { name, specifier, baseUrl, want } of cases)
    t.run(name, () => assert.deepEqual(aliasCandidates(specifier, paths, baseUrl), want));
}

export function TestWildcardIsCopiedAsWritten(): void {
  const part = fc.string({ unit: fc.constantFrom("a", "/", "$", "&", ".") });
  const property = fc.property(part, part, part, (head, wild, tail) => {
    const paths = { [`${head}*${tail}`]: ["/to/*.ts"] };
    assert.deepEqual(aliasCandidates(head + wild + tail, paths, undefined), [`/to/${wild}.ts`]);
  });
  fc.assert(property, { seed: 1 });
}

export function TestEntryPoints(t: T): void {
  const cases = [
    { name: "string", exports: "./a.js", want: { ".": "./a.js" } },
    { name: "conditions", exports: { node: { import: "./a.js" }, default: "./b.js" }, want: { ".": "./a.js" } },
    { name: "subpaths", exports: { "./a": ["./a.js"], "./hidden": null }, want: { "./a": "./a.js" } },
    { name: "none", exports: undefined, want: {} },
  ];
  for (const { name, exports, want } of cases)
    t.run(name, () => assert.deepEqual(entryPoints(exports), Object.entries(want)));
}

export function TestRootDirCandidates(): void {
  const [a, ab, c] = ["/a", "/a/b", "/c"].map(normalize) as [string, string, string];
  assert.deepEqual(rootDirCandidates(normalize("/a/b/x"), [a, ab, c]), ["/a/x", "/c/x"].map(normalize));
  assert.deepEqual(rootDirCandidates(normalize("/ab/x"), [a, c]), []);
}
