// The checks that have passed. Each is kept until a file that it depended on changes. Those of one program share one
// list of its files, so that a thousand tests do not each list the same thousand files.
import { cacheKey } from "../cache/cache.ts";
import type { Fingerprint } from "../cache/fingerprint.ts";
import type { TsConfig } from "../project/tsconfig-file.ts";
import { lazy, memoize } from "../util/memoize.ts";
import type { CheckContext, Verdict } from "./context.ts";
import type { Jurisdiction } from "./jurisdiction.ts";
import type { Choice } from "./methods.ts";
import { portable } from "./settings.ts";
import type { TscReport } from "./tsc-output.ts";

/** What a pass depended on. */
export interface Grounds {
  report: TscReport;
  /** The files that lead to all that it could see. */
  roots: string[];
  /** What decided that other files of the tsconfig were left out of its program. */
  leftOut: { files: string[]; lookups: string[] } | undefined;
  choice: Choice;
}

/** One file of a program. Its fingerprint is missing if it changed during the check. */
interface CheckedFile {
  path: string;
  fingerprint?: Fingerprint;
  jurisdiction: string;
  /** By their places in the program. */
  importers: number[];
}

interface StoredPass {
  /** The key of its program's files, and its roots by their places among those. */
  program: string;
  roots: number[];
  leftOut?: Fingerprint;
  /** A hash of the names of all the tsconfig's files, if the pass needed them. */
  whole?: string;
  elsewhere: string[];
  constEnums: string[];
  choice: Choice;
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
    const { fingerprints } = this.#context;
    const entry = this.#entryOf(key);
    const outdated = entry && this.#outdatedIn(entry.program);
    if (!entry || !outdated || entry.roots.some((root) => outdated.has(root))) return undefined;
    if (entry.whole !== undefined && entry.whole !== this.#whole()) return undefined;
    if (entry.leftOut && !fingerprints.isCurrent(entry.leftOut)) return undefined;
    return { errors: [], constEnums: entry.constEnums, elsewhere: entry.elsewhere.map(fingerprints.absolute) };
  }

  /** What an earlier pass needed, if that was more than a first try. */
  choiceOf(key: string): Choice | undefined {
    const choice = this.#entryOf(key)?.choice;
    return choice?.isQuick ? undefined : choice;
  }

  keep(key: string, { constEnums, elsewhere }: Verdict, { report, roots, leftOut, choice }: Grounds): void {
    const { cache, fingerprints } = this.#context;
    const { program, places } = this.#keepProgram(report);
    const ofLeftOut = leftOut && fingerprints.take(leftOut.files, leftOut.lookups);
    if ((leftOut && !ofLeftOut) || !roots.every((root) => places.has(root))) return;
    const entry: StoredPass = {
      program,
      roots: roots.map((root) => places.get(root)!),
      leftOut: ofLeftOut,
      whole: choice.isWhole ? this.#whole() : undefined,
      elsewhere: elsewhere.map(fingerprints.portable),
      constEnums,
      choice,
    };
    cache.putJson(key, entry);
  }

  readonly #entryOf = memoize((key) => this.#context.cache.getJson<StoredPass>(key));

  readonly #keepProgram = memoize(({ imports, lookups, roots }: TscReport) => {
    const { cache, fingerprints } = this.#context;
    const paths = [...new Set([...imports.keys(), ...roots])];
    const places = new Map(paths.map((path, place) => [path, place]));
    const files = paths.map((path): CheckedFile => ({
      path: fingerprints.portable(path),
      fingerprint: fingerprints.take([path], lookups.of([path])),
      jurisdiction: this.#jurisdiction(path),
      importers: [],
    }));
    for (const [importer, imported] of imports)
      for (const path of new Set(imported)) files[places.get(path)!]?.importers.push(places.get(importer)!);
    const text = JSON.stringify(files);
    const program = cacheKey("checked-program", text);
    cache.put(program, text);
    return { program, places };
  });

  /** The files that have changed, or that lead to one that has. */
  readonly #outdatedIn = memoize((program): Set<number> | undefined => {
    const { cache, fingerprints } = this.#context;
    const files = cache.getJson<CheckedFile[]>(program);
    if (!files) return undefined;
    const isCurrent = ({ path, fingerprint, jurisdiction }: CheckedFile): boolean =>
      fingerprint !== undefined &&
      fingerprints.isCurrent(fingerprint) &&
      jurisdiction === this.#jurisdiction(fingerprints.absolute(path));
    const outdated = new Set(files.flatMap((file, place) => (isCurrent(file) ? [] : place)));
    for (const place of outdated) for (const importer of files[place]!.importers) outdated.add(importer);
    return outdated;
  });

  readonly #whole = lazy((): string => {
    const { project, configs } = this.#context;
    return cacheKey("whole", portable(project.root, configs.wholeProgram(this.#config)));
  });
}
