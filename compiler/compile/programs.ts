import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { type Cache, cacheKey } from "../cache/cache.ts";
import { Fingerprints } from "../check/fingerprint.ts";
import { type CheckSettings, portable, writeTsConfig } from "../check/settings.ts";
import { BuildError } from "../diagnostic.ts";
import { relativePath } from "../disk/paths.ts";
import { isDeclarationFileName, isTypeScriptFileName } from "../project/file-names.ts";
import type { Project } from "../project/project.ts";
import type { Emitted } from "./emitted.ts";
import { emitOverrides, emitProgram, type ProgramOutput } from "./program.ts";

interface Entry extends ProgramOutput {
  fingerprint: string;
}

/** The output of one tsconfig's program, made when a file first needs it and kept while all its inputs stand. */
export class ProgramCompiler {
  readonly #project: Project;
  readonly #cache: Cache;
  readonly #settings: CheckSettings;
  readonly #tempDir: () => string;
  #roots: string[];
  #latest: Promise<ProgramOutput> | undefined;

  constructor(project: Project, cache: Cache, settings: CheckSettings, roots: string[], tempDir: () => string) {
    this.#project = project;
    this.#cache = cache;
    this.#settings = settings;
    this.#roots = roots;
    this.#tempDir = tempDir;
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
    const { root } = this.#project;
    const settings = this.#settings;
    const fingerprints = new Fingerprints(this.#project, settings);
    const key = cacheKey("program", portable(root, [settings.classicOptions, settings.globals, this.#roots]));
    const entry = this.#cache.getJson<Entry>(key);
    if (entry && entry.fingerprint === fingerprints.of(entry.inputs.map((path) => join(root, path))))
      return mapPaths(entry, (path) => join(root, path));

    const folder = mkdtempSync(join(this.#tempDir(), "program-"));
    const options = { ...programOptions(settings), ...emitOverrides(folder) };
    const output = await emitProgram(writeTsConfig(folder, options, [...settings.globals, ...this.#roots]));
    if (fingerprints.areSettled(output.inputs)) {
      this.#cache.putJson(key, {
        ...mapPaths(output, (path) => relativePath(root, path)),
        fingerprint: fingerprints.of(output.inputs),
      });
    }
    return output;
  }
}

/** The project's options, with a kind of module and of JSX that the later steps can take. */
function programOptions({ classicOptions, emit }: CheckSettings): object {
  const { module, moduleResolution = "bundler", jsx } = classicOptions;
  const options = {
    ...classicOptions,
    useDefineForClassFields: emit.useDefineForClassFields,
    jsx: jsx === "react" ? jsx : "react-jsx",
  };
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
