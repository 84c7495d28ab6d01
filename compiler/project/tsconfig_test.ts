import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import { Files } from "../disk/files.ts";
import { requireOwn } from "../installation.ts";
import { Project } from "./project.ts";
import { TsConfigs } from "./tsconfig.ts";

// Loaded from the disk, because it is too large to link into a quick test.
const ts = requireOwn("typescript") as typeof import("typescript");

function configsOf(root: string, files: Record<string, object>): TsConfigs {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), JSON.stringify(content));
  }
  return new TsConfigs(new Project(new Files(), root));
}

export function TestAgreesWithTypeScript(t: T): void {
  const root = t.tempDir();
  const path = join(root, "tsconfig.json");
  const folder = fc.constantFrom("out", "../up", "${configDir}/out", null);
  const some = { requiredKeys: [] };
  const config = fc.record(
    {
      compilerOptions: fc.record(
        { strict: fc.constantFrom(true, false, null), baseUrl: folder, rootDir: folder },
        some,
      ),
      files: fc.constant(["${configDir}/a.ts"]),
      include: fc.subarray(["src", "*.ts", "../src/**/*", "${configDir}/src/*.ts"]),
      exclude: fc.subarray(["src/deep", "${configDir}/src/b.ts"]),
    },
    some,
  );
  const sources = { "a.ts": {}, "src/b.ts": {}, "src/deep/c.ts": {}, "base/d.ts": {} };
  const bases = fc.shuffledSubarray(["./base/one", "./two.json"]);
  const property = fc.property(config, config, config, bases, (own, one, two, extended) => {
    const written = { ...own, extends: extended };
    const configs = configsOf(root, { ...sources, "tsconfig.json": written, "base/one.json": one, "two.json": two });
    const ours = configs.at(path);
    const theirs = ts.parseJsonConfigFileContent(written, ts.sys, root, undefined, path);
    // TypeScript has slashes on Windows too.
    const native = (value: unknown): unknown => (typeof value === "string" ? normalize(value) : value);
    for (const option of ["strict", "baseUrl", "rootDir"])
      assert.equal(ours.options[option], native(theirs.options[option]));
    assert.deepEqual(configs.includedFiles(ours).toSorted(), theirs.fileNames.map(native).toSorted());
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
}

export function TestPathsStartFromBaseUrlOrElseTheirOwnFile(t: T): void {
  const root = t.tempDir();
  const configs = configsOf(root, {
    "base/base.json": { compilerOptions: { paths: { a: ["./a"] } } },
    "plain.json": { extends: "./base/base" },
    "based.json": { extends: "./base/base", compilerOptions: { baseUrl: "src" } },
  });
  assert.deepEqual(configs.at(join(root, "plain.json")).options.paths, { a: [join(root, "base/a")] });
  assert.deepEqual(configs.at(join(root, "based.json")).options.paths, { a: [join(root, "src/a")] });
}

export function TestFileBelongsToTheReferenceThatHoldsIt(t: T): void {
  const root = t.tempDir();
  const configs = configsOf(root, {
    "tsconfig.json": { files: [], references: [{ path: "app.json" }] },
    "app.json": { include: ["src"], exclude: ["**/*_test.ts"] },
  });
  assert.equal(configs.forFile(join(root, "src/a.ts")).path, join(root, "app.json"));
  assert.equal(configs.forFile(join(root, "src/a_test.ts")).path, join(root, "app.json"));
  assert.equal(configs.forFile(join(root, "other/a.ts")).path, join(root, "tsconfig.json"));
}

export function TestBadConfigIsRefused(t: T): void {
  const cases = [
    { name: "cycle", config: { extends: "./tsconfig.json" }, message: /break the cycle/ },
    { name: "missing base", config: { extends: "./gone" }, message: /cannot find "\.\/gone"/ },
    { name: "missing reference", config: { references: [{ path: "gone" }] }, message: /referenced project "gone"/ },
    { name: "paths", config: { compilerOptions: { paths: { a: "b" } } }, message: /must map each pattern/ },
    { name: "baseUrl", config: { compilerOptions: { baseUrl: 1 } }, message: /must be a string/ },
  ];
  for (const { name, config, message } of cases) {
    t.run(name, (t) => {
      const root = t.tempDir();
      const configs = configsOf(root, { "tsconfig.json": config });
      assert.throws(() => configs.at(join(root, "tsconfig.json")), { message });
    });
  }
}
