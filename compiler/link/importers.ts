// Who imports a file, where the importer may be in a package that is not being built.
import { basename, extname } from "node:path";
import type { Graph } from "../graph/graph.ts";
import type { Module } from "../graph/module.ts";
import { allTestFiles, type Package } from "../project/discover.ts";

/** The project's other test files that may import a file, by a look at their text. */
async function likelyImporters(file: string, { project }: Package, graph: Graph): Promise<Module[]> {
  const stem = basename(file, extname(file));
  const mayImport = (path: string): boolean => path !== file && Boolean(project.files.text(path)?.includes(stem));
  return Promise.all(
    allTestFiles(project)
      .filter(mayImport)
      .map((path) => graph.moduleAt({ file: path })),
  );
}

export async function isImportedByTests(file: string, pkg: Package, graph: Graph): Promise<boolean> {
  const importers = await likelyImporters(file, pkg, graph);
  return importers.some((importer) => specifiersOf(importer, file).length > 0);
}

export async function namesTakenByTests(file: string, pkg: Package, graph: Graph): Promise<string[]> {
  const importers = await likelyImporters(file, pkg, graph);
  return importers.flatMap((importer) => namesTakenBy(importer, file));
}

/** "*" stands for all. */
export function namesTakenBy(importer: Module, file: string): string[] {
  return specifiersOf(importer, file).flatMap((specifier) => importer.object.facts.imports[specifier] ?? "*");
}

function specifiersOf({ imports, requires }: Module, file: string): string[] {
  const links = [...imports, ...requires].filter(([, edge]) => "to" in edge && edge.to.file === file);
  return links.map(([specifier]) => specifier);
}
