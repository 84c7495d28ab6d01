// Writes the same synthetic project for each runner.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const filesPerPackage = 5;
const testsPerFile = 10;
const range = (count) => Array.from({ length: count }, (_, index) => index);

export function writeFiles(root, files) {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  }
}

/** How each runner that registers tests by a call gets its `test`. */
const headers = {
  node: 'import { test } from "node:test";',
  vitest: 'import { test } from "vitest";',
  bun: 'import { test } from "bun:test";',
  deno: "const { test } = Deno;",
  jest: "",
};

const libraryImports = [
  'import express from "express";',
  'import { z } from "zod";',
  'import _ from "lodash";',
  'import { addDays } from "date-fns";',
];

function typeScriptTest(runner, name, check) {
  if (runner !== "tsgo") return `test("${name}", () => {\n  if (${check}) throw new Error("wrong total");\n});`;
  return `export function Test${name}(t: T): void {\n  if (${check}) t.fatal("wrong total");\n}`;
}

export const manifests = {
  "package.json": JSON.stringify({ name: "workload", private: true, type: "module" }),
  "tsconfig.json": JSON.stringify({
    compilerOptions: {
      strict: true,
      target: "es2022",
      module: "nodenext",
      noEmit: true,
      allowImportingTsExtensions: true,
      skipLibCheck: true,
      // Some projects borrow a node_modules whose other @types are no part of the work.
      types: [],
    },
  }),
};

export function typeScriptProject(runner, packages, { importsLibraries = false, files: count = filesPerPackage } = {}) {
  const files = {
    ...manifests,
    "common/money.ts": [
      "export interface Line {\n  price: number;\n  count: number;\n}",
      "export function sum(lines: readonly Line[]): number {\n  return lines.reduce((total, line) => total + line.price * line.count, 0);\n}",
    ].join("\n\n"),
  };
  for (const p of range(packages)) {
    for (const f of range(count)) {
      const totals = range(testsPerFile).map(
        (n) =>
          `export function total${n}(count: number): number {\n  const lines: Line[] = [];\n` +
          `  for (let i = 0; i < count; i++) lines.push({ price: ${p + f + n}, count: 2 });\n  return sum(lines);\n}`,
      );
      const libraries =
        importsLibraries && f === 0 ? [...libraryImports, "export const libraries = [express, z, _, addDays];"] : [];
      files[`pkg${p}/cart${f}.ts`] = [
        'import { type Line, sum } from "../common/money.ts";',
        ...libraries,
        ...totals,
      ].join("\n\n");
      const tests = range(testsPerFile).map((n) =>
        typeScriptTest(runner, `Cart${f}Total${n}`, `cart.total${n}(50) !== ${(p + f + n) * 100}`),
      );
      const header = headers[runner] ?? 'import type { T } from "tsgo/testing";';
      files[`pkg${p}/cart${f}${runner === "tsgo" ? "_test" : ".test"}.ts`] = [
        header,
        `import * as cart from "./cart${f}.ts";`,
        ...tests,
      ].join("\n\n");
    }
  }
  return files;
}

export const goModule = { "go.mod": "module workload\n\ngo 1.19" };

export function goProject(packages) {
  const files = {
    ...goModule,
    "common/money.go": [
      "package common",
      "type Line struct{ Price, Count int }",
      "func Sum(lines []Line) (total int) {\n\tfor _, l := range lines {\n\t\ttotal += l.Price * l.Count\n\t}\n\treturn\n}",
    ].join("\n\n"),
  };
  for (const p of range(packages)) {
    for (const f of range(filesPerPackage)) {
      const totals = range(testsPerFile).map(
        (n) =>
          `func Cart${f}Total${n}(count int) int {\n\tvar lines []common.Line\n\tfor i := 0; i < count; i++ {\n` +
          `\t\tlines = append(lines, common.Line{Price: ${p + f + n}, Count: 2})\n\t}\n\treturn common.Sum(lines)\n}`,
      );
      files[`pkg${p}/cart${f}.go`] = [`package pkg${p}`, 'import "workload/common"', ...totals].join("\n\n");
      const tests = range(testsPerFile).map(
        (n) =>
          `func TestCart${f}Total${n}(t *testing.T) {\n\tif Cart${f}Total${n}(50) != ${(p + f + n) * 100} {\n\t\tt.Fatal("wrong total")\n\t}\n}`,
      );
      files[`pkg${p}/cart${f}_test.go`] = [`package pkg${p}`, 'import "testing"', ...tests].join("\n\n");
    }
  }
  return files;
}
