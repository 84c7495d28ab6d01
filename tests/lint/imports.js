// The import graph of our sources. Type-only and lazy imports count: they tie two files together all the same.
import { existsSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { parseSync, Visitor } from "oxc-parser";

/** A visitor that calls `onImport` with each relative import's node, and the path that it names. */
export function importVisitor(file, onImport) {
  const visit = ({ source }) => {
    if (source?.value?.startsWith(".")) onImport(source, resolve(dirname(file), source.value));
  };
  return {
    ImportDeclaration: visit,
    ImportExpression: visit,
    ExportNamedDeclaration: visit,
    ExportAllDeclaration: visit,
    TSImportType: visit,
  };
}

const known = new Map();

function importsOf(file) {
  if (known.has(file)) return known.get(file);
  const paths = [];
  if (existsSync(file)) {
    const { program } = parseSync(file, readFileSync(file, "utf8"));
    new Visitor(importVisitor(file, (_, path) => paths.push(path))).visit(program);
  }
  known.set(file, paths);
  return paths;
}

/** The shortest chain of imports from one file to another, if there is one. */
export function chainBetween(start, goal) {
  const chains = new Map([[start, [start]]]);
  for (const [file, chain] of chains) {
    if (file === goal) return chain;
    for (const next of importsOf(file)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
  return undefined;
}
