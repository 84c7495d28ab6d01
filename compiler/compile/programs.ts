import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { type Cache, cacheKey } from "../cache/cache.ts";
import { Fingerprints } from "../check/fingerprint.ts";
import { type CheckSettings, portable, writeTsConfig } from "../check/settings.ts";
import { BuildError } from "../diagnostic.ts";
import { relativePath } from "../disk/paths.ts";
import { isDeclarationFileName } from "../project/file-names.ts";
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
      const awaited = (this.#latest ??= this.#run());
      const { emitted, inputs } = await awaited;
      if (emitted[file]) return emitted[file];
      if (awaited !== this.#latest) continue;
      if (this.#roots.includes(file))
        throw new BuildError({ file, message: "TypeScript emitted nothing for this file" });
      // TypeScript emits a file that it reaches through node_modules, as in a workspace, only if it is a root.
      this.#roots = [
        ...new Set([
          ...this.#roots,
          file,
          ...inputs.filter((input) => /\.[mc]?tsx?$/.test(input) && !isDeclarationFileName(input)),
        ]),
      ];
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
    const { module, jsx } = settings.classicOptions;
    const options = {
      ...settings.classicOptions,
      useDefineForClassFields: settings.emit.useDefineForClassFields,
      module:
        typeof module === "string" && module.startsWith("node")
          ? "nodenext"
          : module === "commonjs"
            ? module
            : "esnext",
      moduleResolution:
        typeof module === "string" && module.startsWith("node")
          ? "nodenext"
          : (settings.classicOptions.moduleResolution ?? "bundler"),
      jsx: jsx === "react" ? jsx : "react-jsx",
      ...emitOverrides(folder),
    };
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

function mapPaths({ emitted, inputs }: ProgramOutput, map: (path: string) => string): ProgramOutput {
  return {
    inputs: inputs.map(map),
    emitted: Object.fromEntries(Object.entries(emitted).map(([path, value]) => [map(path), value])),
  };
}
