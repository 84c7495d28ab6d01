// Libraries that replace modules through Node's own loader. Under ours they would leave the real modules in place.
import { dirname, resolve } from "node:path";
import { kindAt } from "../disk/files.ts";
import { isInNodeModules } from "../disk/paths.ts";
import { isSourceFileName } from "../project/file-names.ts";
import { fileCandidates } from "../resolve/candidates.ts";
import { NodeResolver, packageNameOf } from "../resolve/node-resolver.ts";
import { lazy, memoize } from "../util/memoize.ts";
import type { ForeignFile } from "./claims.ts";
import { installedPackage } from "./installed.ts";
import type { Signs } from "./read-signs.ts";

const libraries = ["esmock", "testdouble", "quibble"];
const inLibrary = new RegExp(`node_modules[\\\\/](${libraries.join("|")})[\\\\/]`);

/** Gives what a file needs, as a noun, if one of the modules that it reaches is in such a library. */
export function doublesAmong({ spec }: ForeignFile, paths: () => string[]): string | undefined {
  if (!usesNodesLoader(spec)) return undefined;
  const library = paths()
    .map((path) => inLibrary.exec(path)?.[1])
    .find(Boolean);
  return library && nounOf(library);
}

function usesNodesLoader({ moduleSet: { runner } }: ForeignFile["spec"]): boolean {
  return runner === "mocha" || runner === "node:test";
}

function nounOf(library: string): string {
  return `module doubles by ${library}`;
}

/** Finds them without compiling. It knows no aliases, so the linked modules are looked through again. */
export class ModuleDoubles {
  readonly #signsOf: (file: string) => Promise<Signs>;
  readonly #resolver = lazy(() => new NodeResolver());

  constructor(signsOf: (file: string) => Promise<Signs>) {
    this.#signsOf = signsOf;
  }

  /** Adds them to what the file needs, if it uses any. */
  async mark(entry: ForeignFile): Promise<ForeignFile> {
    const { file, spec } = entry;
    if (!usesNodesLoader(spec) || !this.#isAnyInstalled(dirname(file))) return entry;
    const roots = [file, ...Object.values(spec.roles ?? {}).flat()];
    const need = doublesAmong(entry, () => roots) ?? (await this.#search(roots));
    return need === undefined
      ? entry
      : { ...entry, spec: { ...spec, unsupported: [...(spec.unsupported ?? []), need] } };
  }

  readonly #isAnyInstalled = memoize((folder): boolean =>
    libraries.some((name) => installedPackage(name, folder) !== undefined),
  );

  async #search(roots: string[]): Promise<string | undefined> {
    const reached = new Set(roots);
    for (const file of reached) {
      if (isInNodeModules(file) || !isSourceFileName(file)) continue;
      const { specifiers } = await this.#signsOf(file);
      const library = specifiers.map(packageNameOf).find((name) => libraries.includes(name ?? ""));
      if (library !== undefined) return nounOf(library);
      for (const path of await this.#importsOf(file)) reached.add(path);
    }
    return undefined;
  }

  readonly #importsOf = memoize(async (file): Promise<string[]> => {
    const { specifiers } = await this.#signsOf(file);
    return specifiers.flatMap((specifier) => this.#resolve(dirname(file), specifier) ?? []);
  });

  #resolve(folder: string, specifier: string): string | undefined {
    if (!specifier.startsWith(".")) return this.#resolver().resolve(folder, specifier, "import").path;
    const path = resolve(folder, specifier);
    const candidates = [path, resolve(path, "index")].flatMap((stem) => fileCandidates(stem, "ts"));
    return candidates.find((candidate) => kindAt(candidate) === "file");
  }
}
