import assert from "node:assert/strict";
import { resolve } from "node:path";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import { globMatcher, globsIn, splitGlob } from "./globs.ts";

export function TestGlobMatcher(t: T): void {
  const cases = [
    { name: "a folder names all below it", patterns: ["a"], path: "/p/a/b/c", want: true },
    { name: "a name is no prefix", patterns: ["a"], path: "/p/ab", want: false },
    { name: "a star stays in one folder", patterns: ["*.ts"], path: "/p/a/b.ts", want: false },
    { name: "two stars do not", patterns: ["**/*.ts"], path: "/p/.a/b.ts", want: true },
    { name: "outside the base", patterns: ["**"], path: "/q/a", want: false },
    { name: "above the base", patterns: ["../q/*"], path: "/q/a", want: true },
    { name: "taken out", patterns: ["a", "!a/b"], path: "/p/a/b", want: false },
    { name: "put back", patterns: ["a", "!a/b", "a/b/c"], path: "/p/a/b/c", want: true },
    { name: "no globs", patterns: [], path: "/p/a", want: false },
  ];
  for (const { name, patterns, path, want } of cases)
    t.run(name, () => assert.equal(globMatcher(globsIn("/p", patterns))(path), want));
}

export function TestSplitGlobStopsAtTheFirstWildcard(): void {
  const names = fc.array(fc.stringMatching(/^[a-z]{1,3}$/));
  const property = fc.property(
    names,
    fc.constantFrom("*", "**", "a?", "{a,b}", "[ab]"),
    names,
    (fixed, wild, after) => {
      const { folder, rest } = splitGlob({ base: "/p", pattern: [...fixed, wild, ...after].join("/") });
      assert.equal(folder, resolve("/p", ...fixed));
      assert.equal(rest, [wild, ...after].join("/"));
    },
  );
  fc.assert(property, { seed: 1 });
}
