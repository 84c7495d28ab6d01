// The checks that have passed, each kept while all that it rested on stands.
import type { Cache } from "../cache/cache.ts";
import { memoize } from "../memoize.ts";
import type { Project } from "../project/project.ts";
import type { CheckResult } from "./context.ts";
import { Fingerprints } from "./fingerprint.ts";
import { type CheckSettings, fromPortablePath, toPortablePath } from "./settings.ts";
import { mayAffectGlobals } from "./sources.ts";
import type { TscReport } from "./tsc-output.ts";

interface Entry {
  inputs: string[];
  fingerprint: string;
  constEnums: string[];
}

export class Passes {
  readonly #project: Project;
  readonly #cache: Cache;
  readonly #fingerprints: Fingerprints;

  constructor(project: Project, cache: Cache, settings: CheckSettings) {
    this.#project = project;
    this.#cache = cache;
    this.#fingerprints = new Fingerprints(project, settings);
  }

  find(key: string): CheckResult | undefined {
    const entry = this.#cache.getJson<Entry>(key);
    if (!entry) return undefined;
    const isCurrent = entry.fingerprint === this.#fingerprints.of(entry.inputs.map(this.#absolute));
    return isCurrent ? { errors: [], constEnums: entry.constEnums } : undefined;
  }

  /** `reach` is the part of the report's program that passed. */
  keep(key: string, reach: Set<string>, report: TscReport, constEnums: string[]): void {
    const inputs = this.#inputsOf(reach, report);
    if (!this.#fingerprints.areSettled(inputs)) return;
    const entry: Entry = { inputs: inputs.map(this.#portable), fingerprint: this.#fingerprints.of(inputs), constEnums };
    this.#cache.putJson(key, entry);
  }

  /** Globals that another package brought in may be what made this one pass. They count, as does their way in. */
  #inputsOf(reach: Set<string>, report: TscReport): string[] {
    const inputs = new Set(reach);
    for (const file of report.imports.keys()) {
      if (reach.has(file) || !this.#mayAffectGlobals(file)) continue;
      let link: string | undefined = file;
      while (link !== undefined && !inputs.has(link)) {
        inputs.add(link);
        link = report.importedBy.get(link);
      }
    }
    return [...inputs];
  }

  readonly #absolute = memoize((path): string => fromPortablePath(this.#project.root, path));
  readonly #portable = memoize((path): string => toPortablePath(this.#project.root, path));
  readonly #mayAffectGlobals = memoize((file): boolean => mayAffectGlobals(file, this.#project.files.text(file) ?? ""));
}
