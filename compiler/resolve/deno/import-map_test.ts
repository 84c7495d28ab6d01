import assert from "node:assert/strict";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import { applyImportMap, readImportMap } from "./import-map.ts";

const base = "file:///p/deno.json";

export function TestApplyImportMap(t: T): void {
  const imports = {
    a: "./a.ts",
    "lib/": "./lib/",
    "lib/deep/": "./other/",
    std: "jsr:@std/x@1",
    "./old.ts": "./new.ts",
    bad: 1,
  };
  const map = readImportMap({ imports, scopes: { "./inner/": { a: "./inner/a.ts" } } }, base, true);
  const cases = [
    { name: "exact", specifier: "a", want: "file:///p/a.ts" },
    { name: "an exact key is no prefix", specifier: "a/b", want: undefined },
    { name: "prefix", specifier: "lib/x.ts", want: "file:///p/lib/x.ts" },
    { name: "longest prefix", specifier: "lib/deep/x.ts", want: "file:///p/other/x.ts" },
    { name: "subpath of a package", specifier: "std/y", want: "jsr:/@std/x@1/y" },
    { name: "relative key", specifier: "./old.ts", want: "file:///p/new.ts" },
    { name: "unmapped path", specifier: "../x.ts", want: "file:///x.ts" },
    { name: "target that is no string", specifier: "bad", want: undefined },
    { name: "scope", specifier: "a", from: "inner/m.ts", want: "file:///p/inner/a.ts" },
    { name: "scope falls back", specifier: "lib/x.ts", from: "inner/m.ts", want: "file:///p/lib/x.ts" },
  ];
  for (const { name, specifier, from = "m.ts", want } of cases)
    t.run(name, () => assert.equal(applyImportMap(map, specifier, `file:///p/${from}`), want));
}

export function TestSeparateImportMapCoversNoSubpaths(): void {
  assert.deepEqual(readImportMap({ imports: { x: "npm:x@1" } }, base, false).imports, { x: "npm:x@1" });
}

export function TestLongestPrefixWinsInAnyOrder(): void {
  const depths = fc.shuffledSubarray([1, 2, 3, 4, 5], { minLength: 1 });
  const property = fc.property(depths, fc.stringMatching(/^[b-z]{1,5}$/), (keys, file) => {
    const imports = Object.fromEntries(keys.map((depth) => ["a/".repeat(depth), `./${depth}/`]));
    const longest = Math.max(...keys);
    const url = applyImportMap(readImportMap({ imports }, base, true), "a/".repeat(5) + file, base);
    assert.equal(url, `file:///p/${longest}/${"a/".repeat(5 - longest)}${file}`);
  });
  fc.assert(property, { seed: 1 });
}
