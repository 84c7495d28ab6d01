// From a package's modules to its binary.
import { join } from "node:path";
import type { FileCounts, Image, TestFileImage } from "../../runtime/protocol/image.ts";
import { cacheKey } from "../cache/cache.ts";
import { hashOf } from "../cache/hash.ts";
import type { ModuleObject } from "../compile/object.ts";
import { type Diagnostic, diagnosticsOf, failOn } from "../diagnostic.ts";
import { relativePath } from "../disk/paths.ts";
import type { Package } from "../project/discover.ts";
import { isSourceFileName, isTestFileName } from "../project/file-names.ts";
import { assembleBinary, type Header, isBinaryFile } from "./binary.ts";
import { type Fixture, readFixture } from "./embed.ts";
import { declarationsOf, missingImports, type Modules } from "./exports.ts";
import type { Graph } from "./graph.ts";
import { ignoredIn } from "./ignored.ts";
import { imageBytes, linkModules } from "./image.ts";
import type { Module } from "./module.ts";

export interface Binary {
  /** Changes whenever the bytes would. */
  key: string;
  header: Omit<Header, "format" | "sha256">;
  /** Whether any of its code mentions Bun's own API. */
  usesBun: boolean;
  /** Whether any of it hides an `import()` in `eval` or `Function`, which loads from the disk unseen. */
  hidesImport: boolean;
  /** Where its modules that live outside the project are on this machine. */
  mounts: Record<string, string>;
  bytes(): Buffer;
}

export interface TestEntry {
  file: string;
  isSelected: boolean;
}

export interface LinkInput {
  package: Package;
  graph: Graph;
  /** The test files that are ours, by their real paths, in order. */
  entries: TestEntry[];
  modules: Modules;
  fixtures: Fixture[];
  cover: boolean;
  denoFlags: string[] | undefined;
}

/** The faults that keep a package from building. An npm dependency's show only if it is loaded. */
export function moduleErrors({ modules, package: { project } }: Pick<LinkInput, "modules" | "package">): Diagnostic[] {
  const own = [...modules.values()].filter((module) => module.isOwn || module.ref.url !== undefined);
  return own.flatMap((module) => [
    ...module.errors,
    ...(module.isOwn ? missingImports(modules, module, project.files) : []),
  ]);
}

export async function linkPackage(
  input: LinkInput,
  warnings: Diagnostic[],
  shippingWarnings: Diagnostic[],
): Promise<Binary> {
  const { package: pkg, modules, fixtures } = input;
  const { root } = pkg.project;
  const testFiles = describeTestFiles(input, shippingWarnings);
  for (const { file } of input.entries)
    for (const warning of await ignoredIn(modules.get(file)!, input)) warnings.push(warning);
  const instrumented = input.cover ? await instrumentPackage(input, warnings) : undefined;
  const linked = linkModules(modules, root, instrumented?.replacements);
  const files = fixtures.map((fixture) => readFixture(fixture, root));
  const rest: Omit<Image, "modules" | "files"> = {
    package: pkg.name,
    dir: relativePath(root, pkg.dir),
    testFiles,
    coverage: instrumented?.coverage,
  };
  const traits = { package: pkg.name, deno: input.denoFlags, cover: input.cover || undefined };
  const key = cacheKey(
    "binary",
    linked.hash,
    rest,
    traits,
    files.map((file) => ({ ...file, data: file.data && hashOf(...file.data) })),
  );
  const header = { ...traits, id: key };
  const all = [...modules.values()];
  return {
    key,
    header,
    usesBun: all.some(({ object }) => object.facts.usesBun),
    hidesImport: all.some(({ object }) => object.facts.hidesImport),
    mounts: Object.fromEntries(all.flatMap(({ ref: { alias } }) => (alias ? [[alias.prefix, alias.folder]] : []))),
    bytes: () => assembleBinary(header, imageBytes(linked, { ...rest, files })),
  };
}

function describeTestFiles(
  { entries, modules, package: pkg }: LinkInput,
  shippingWarnings: Diagnostic[],
): TestFileImage[] {
  const keys = [...modules.keys()];
  const places = new Map<string, string>();
  const duplicates: Diagnostic[] = [];
  const testFiles = entries.map(({ file, isSelected }): TestFileImage => {
    const module = modules.get(file)!;
    const declarations = declarationsOf(modules, module).map(({ name, line, arity, output, isFunction }) => {
      const earlier = places.get(name);
      // The binary says this itself whenever it runs.
      if ((arity ?? 0) > 1)
        shippingWarnings.push({ file, line, message: `${name} is ignored: it needs more than one argument` });
      else if (isFunction && earlier)
        duplicates.push({ file, line, column: 1, message: `${name} is already declared at ${earlier}: rename one` });
      else if (isFunction) places.set(name, `${relativePath(pkg.project.root, file)}:${line}`);
      return { name, line, arity, output };
    });
    return { module: keys.indexOf(file), declarations, deselected: !isSelected || undefined };
  });
  failOn(duplicates);
  return testFiles;
}

/** Counts the package's own sources, as Go does. One that no test imports is all uncovered. */
async function instrumentPackage(
  { package: pkg, graph, modules }: LinkInput,
  warnings: Diagnostic[],
): Promise<{ replacements: Map<Module, ModuleObject>; coverage: Record<string, FileCounts> }> {
  const replacements = new Map<Module, ModuleObject>();
  const coverage: Record<string, FileCounts> = {};
  const entries = pkg.project.files
    .list(pkg.dir)
    .filter((entry) => entry.isFile() && isSourceFileName(entry.name) && !isTestFileName(entry.name));
  for (const file of entries.map(({ name }) => join(pkg.dir, name)).filter((path) => !isBinaryFile(path))) {
    const module = modules.get(file);
    try {
      const object = await graph.instrumented({ file }, module?.inCycle);
      if (module) replacements.set(module, object);
      if (object.facts.coverage) coverage[object.facts.coverage.path] = object.facts.coverage;
    } catch (error) {
      // What would build without --cover builds with it.
      const [cause] = diagnosticsOf(error);
      warnings.push({ file, ...cause, message: `not counted: ${cause!.message}` });
    }
  }
  return { replacements, coverage };
}
