import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { cacheKey } from "../cache/cache.ts";
import type { CheckContext } from "../check/context.ts";
import type { Fingerprint } from "../check/fingerprint.ts";
import { retraceLookups } from "../check/lookups.ts";
import { type CheckSettings, portable, writeTsConfig } from "../check/settings.ts";
import { BuildError } from "../diagnostic.ts";
import { relativePath } from "../disk/paths.ts";
import { isDeclarationFileName, isTypeScriptFileName } from "../project/file-names.ts";
import type { Emitted } from "./emitted.ts";
import { emitOverrides, emitProgram, type ProgramOutput } from "./program.ts";

interface Entry extends ProgramOutput {
  fingerprint: Fingerprint;
}

/** The output of one tsconfig's program, made when a file first needs it and kept while all its inputs stand. */
export class ProgramCompiler {
  readonly #context: CheckContext;
  readonly #settings: CheckSettings;
  readonly #keepsImports: boolean;
  #roots: string[];
  #latest: Promise<ProgramOutput> | undefined;

  /** With `keepsImports`, making CommonJS is left to a later step. */
  constructor(context: CheckContext, settings: CheckSettings, roots: string[], keepsImports: boolean) {
    this.#keepsImports = keepsImports;
    this.#context = context;
    this.#settings = settings;
    this.#roots = roots;
  }

  async emit(file: string): Promise<Emitted> {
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
    const { project, cache, fingerprints, tempDir } = this.#context;
    const { root, files } = project;
    const options = programOptions(this.#settings, this.#keepsImports);
    const roots = [...this.#settings.globals, ...this.#roots];
    const key = cacheKey("program", portable(root, [options, roots]));
    const entry = cache.getJson<Entry>(key);
    if (entry && fingerprints.isCurrent(entry.fingerprint)) return mapPaths(entry, (path) => join(root, path));

    const folder = mkdtempSync(join(tempDir(), "program-"));
    const allOptions = { ...options, ...emitOverrides(folder) };
    const output = await emitProgram(writeTsConfig(folder, allOptions, roots));
    const lookups = retraceLookups(files, output.inputs, allOptions).of(output.inputs);
    const fingerprint = fingerprints.take(output.inputs, lookups);
    if (fingerprint) cache.putJson(key, { ...mapPaths(output, (path) => relativePath(root, path)), fingerprint });
    return output;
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
