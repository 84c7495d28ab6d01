// The checks that have passed, each kept while all that it rested on stands.
import { cacheKey } from "../cache/cache.ts";
import { lazy } from "../memoize.ts";
import type { TsConfig } from "../project/tsconfig-file.ts";
import type { CheckContext, Verdict } from "./context.ts";
import type { Fingerprint } from "./fingerprint.ts";
import type { Jurisdiction } from "./jurisdiction.ts";
import { portable } from "./settings.ts";

/** What a pass rested on. */
export interface Grounds {
  /** The files that its roots reach. */
  reach: string[];
  /** The files that they could see without importing them. */
  background: string[];
  lookups: string[];
  /** Whether its program took in all the files of the tsconfig. */
  isWhole: boolean;
}

interface Entry {
  /** Its first `reached` files are those that the roots reach. */
  fingerprint: Fingerprint;
  reached: number;
  /** The files whose errors did not count, because they are another tsconfig's. */
  elsewhere: string[];
  /** Stands for the names of all the tsconfig's files, if the pass needed them. */
  whole?: string;
  constEnums: string[];
}

export class Passes {
  readonly #context: CheckContext;
  readonly #config: TsConfig;
  readonly #jurisdiction: Jurisdiction;

  constructor(context: CheckContext, config: TsConfig, jurisdiction: Jurisdiction) {
    this.#context = context;
    this.#config = config;
    this.#jurisdiction = jurisdiction;
  }

  find(key: string): Verdict | undefined {
    const { cache, fingerprints } = this.#context;
    const entry = cache.getJson<Entry>(key);
    if (!entry || !fingerprints.isCurrent(entry.fingerprint)) return undefined;
    if (entry.whole !== undefined && entry.whole !== this.#whole()) return undefined;
    const reach = entry.fingerprint.files.slice(0, entry.reached).map(fingerprints.absolute);
    const elsewhere = reach.filter((file) => this.#jurisdiction(file) === "elsewhere");
    const hasSameJudges = elsewhere.map(fingerprints.portable).join() === entry.elsewhere.join();
    return hasSameJudges ? { errors: [], constEnums: entry.constEnums, elsewhere } : undefined;
  }

  keep(key: string, { constEnums, elsewhere }: Verdict, { reach, background, lookups, isWhole }: Grounds): void {
    const { cache, fingerprints } = this.#context;
    const fingerprint = fingerprints.take([...reach, ...background], lookups);
    if (!fingerprint) return;
    const entry: Entry = {
      fingerprint,
      reached: reach.length,
      elsewhere: elsewhere.map(fingerprints.portable),
      whole: isWhole ? this.#whole() : undefined,
      constEnums,
    };
    cache.putJson(key, entry);
  }

  readonly #whole = lazy((): string => {
    const { project, configs } = this.#context;
    return cacheKey("whole", portable(project.root, configs.wholeProgram(this.#config)));
  });
}
