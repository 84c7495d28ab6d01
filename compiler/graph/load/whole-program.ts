import { mkdtempSync } from "node:fs";
import { join, resolve } from "node:path";
import { cacheKey } from "../../cache/cache.ts";
import type { Fingerprint } from "../../cache/fingerprint.ts";
import type { CheckContext } from "../../check/context.ts";
import { type Lookups, retraceLookups } from "../../check/lookups.ts";
import { type CheckSettings, portable, writeTsConfig } from "../../check/settings.ts";
import { mayAffectGlobals } from "../../check/sources.ts";
import { emitOverrides, emitProgram, type ProgramOutput } from "../../compile/frontends/program.ts";
import { BuildError } from "../../diagnostic.ts";
import { relativePath } from "../../disk/paths.ts";
import { isDeclarationFileName, isTypeScriptFileName } from "../../project/file-names.ts";
import type { Emitted } from "../../syntax/emitted.ts";
import { lazy } from "../../util/memoize.ts";

interface StoredOutput extends ProgramOutput {
  fingerprint: Fingerprint;
}

/** The output of one tsconfig's program, made when a file first needs it and kept while all its inputs are the same. */
export class ProgramCompiler {
  readonly #context: CheckContext;
  readonly #settings: CheckSettings;
  readonly #keepsImports: boolean;
  /** The test files that it starts from. */
  readonly #tests: string[];
  #roots: string[];
  #latest: Promise<ProgramOutput> | undefined;

  /** With `keepsImports`, making CommonJS is left to a later step. */
  constructor(context: CheckContext, settings: CheckSettings, roots: string[], keepsImports: boolean) {
    this.#keepsImports = keepsImports;
    this.#context = context;
    this.#settings = settings;
    this.#roots = roots;
    this.#tests = roots.filter((root) => !isDeclarationFileName(root));
  }

  async emit(file: string, dependsOnTests: boolean): Promise<Emitted> {
    const earlier = dependsOnTests ? undefined : this.#outputOfSources()?.emitted[file];
    if (earlier) return earlier;
    if (!this.#latest && this.#roots.every(isDeclarationFileName)) this.#roots = [...this.#roots, file];
    for (;;) {
      this.#latest ??= this.#run();
      const awaited = this.#latest;
      const { emitted, inputs } = await awaited;
      if (emitted[file]) return emitted[file];
      if (awaited !== this.#latest) continue;
      if (this.#roots.includes(file))
        throw new BuildError({ file, message: "TypeScript emitted nothing for this file" });
      // TypeScript emits a file that it reaches through node_modules, as in a workspace, only if it is a root.
      const sources = inputs.filter((input) => isTypeScriptFileName(input) && !isDeclarationFileName(input));
      this.#roots = [...new Set([...this.#roots, file, ...sources])];
      this.#latest = undefined;
    }
  }

  async #run(): Promise<ProgramOutput> {
    const { project, tempDir } = this.#context;
    const options = programOptions(this.#settings, this.#keepsImports);
    const roots = [...this.#settings.globals, ...this.#roots];
    const key = cacheKey("program", portable(project.root, [options, roots]));
    const known = this.#find(key);
    if (known) return known;

    const folder = mkdtempSync(join(tempDir(), "program-"));
    const allOptions = { ...options, ...emitOverrides(folder) };
    const output = await emitProgram(writeTsConfig(folder, allOptions, roots));
    const lookups = retraceLookups(project.files, output.inputs, allOptions);
    this.#keep(key, output, lookups.of(output.inputs));
    this.#keepForSources(output, lookups);
    return output;
  }

  /** No file can depend on a test that none imports, and that declares no globals. */
  readonly #leaves = lazy((): Set<string> => {
    const { files } = this.#context.project;
    return new Set(this.#tests.filter((file) => !mayAffectGlobals(file, files.text(file) ?? "")));
  });

  readonly #keyOfSources = lazy((): string => {
    const options = programOptions(this.#settings, this.#keepsImports);
    const ingredients = [options, this.#settings.globals, this.#roots, [...this.#leaves()]];
    return cacheKey("sources", portable(this.#context.project.root, ingredients));
  });

  readonly #outputOfSources = lazy(() => this.#find(this.#keyOfSources()));

  #keepForSources({ emitted, inputs }: ProgramOutput, lookups: Lookups): void {
    const isLeaf = (file: string): boolean => this.#leaves().has(resolve(file));
    const sources = inputs.filter((file) => !isLeaf(file));
    const tried = lookups.of(sources);
    if (tried.some(isLeaf)) return;
    const ofSources = Object.fromEntries(Object.entries(emitted).filter(([file]) => !isLeaf(file)));
    this.#keep(this.#keyOfSources(), { emitted: ofSources, inputs: sources }, tried);
  }

  #find(key: string): ProgramOutput | undefined {
    const { project, cache, fingerprints } = this.#context;
    const entry = cache.getJson<StoredOutput>(key);
    const isCurrent = entry && fingerprints.isCurrent(entry.fingerprint);
    return isCurrent ? mapPaths(entry, (path) => join(project.root, path)) : undefined;
  }

  #keep(key: string, output: ProgramOutput, lookups: string[]): void {
    const { project, cache, fingerprints } = this.#context;
    const fingerprint = fingerprints.take(output.inputs, lookups);
    if (fingerprint)
      cache.putJson(key, { ...mapPaths(output, (path) => relativePath(project.root, path)), fingerprint });
  }
}

/** The project's options, with a kind of module and of JSX that the later steps can take. */
function programOptions({ classicOptions, emit }: CheckSettings, keepsImports: boolean): object {
  const { module, moduleResolution = "bundler", jsx } = classicOptions;
  const options = {
    ...classicOptions,
    useDefineForClassFields: emit.useDefineForClassFields,
    jsx: jsx === "react" ? jsx : "react-jsx",
  };
  if (keepsImports) return { ...options, module: "preserve", moduleResolution: "bundler" };
  const followsNode = typeof module === "string" && module.startsWith("node");
  if (followsNode) return { ...options, module: "nodenext", moduleResolution: "nodenext" };
  return { ...options, module: module === "commonjs" ? module : "esnext", moduleResolution };
}

function mapPaths({ emitted, inputs }: ProgramOutput, map: (path: string) => string): ProgramOutput {
  return {
    inputs: inputs.map(map),
    emitted: Object.fromEntries(Object.entries(emitted).map(([path, value]) => [map(path), value])),
  };
}
