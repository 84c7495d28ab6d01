// Which packages a round must run.
import type { BuildResult } from "../../compiler/build/build.ts";
import { kindAt } from "../../compiler/disk/files.ts";
import { relativePath } from "../../compiler/disk/paths.ts";
import type { Package } from "../../compiler/project/discover.ts";
import type { Failure } from "../../runtime/supervisor/report/tally.ts";
import type { Change, Changes } from "./changes.ts";
import { type LastRun, outcomeOf } from "./history.ts";

export interface Built {
  package: Package;
  result: BuildResult;
}

/** A child process that writes a fixture looks just like a person who saves it, but never stops. */
const mostEchoes = 3;

export class Schedule {
  /** By package name. */
  readonly lastRuns = new Map<string, LastRun>();
  /** The files that any build has read. A change to one shows in the binaries. */
  readonly builtFiles = new Set<string>();
  /** By package name, from its last whole run. */
  readonly failures = new Map<string, Failure[]>();
  /** Files that have been found to change whenever tests run. */
  readonly #restless = new Set<string>();
  readonly #warn: (text: string) => void;
  #lastRound: LastRun[] = [];
  /** How many rounds in a row have run only for what the round before may have written. */
  #echoes = 0;

  constructor(warn: (text: string) => void) {
    this.#warn = warn;
  }

  /** A package that a dropped round has cut short is as one that has never run. */
  noteRound(runs: Map<string, LastRun>, wasDropped: boolean): void {
    this.#lastRound = [...runs.values()];
    for (const [name, run] of runs) {
      if (run.isWhole) this.failures.set(name, run.failures);
      else if (wasDropped) this.lastRuns.delete(name);
    }
  }

  /** With none failing, that means all. */
  makeDue(which: "all" | "failing"): void {
    const names = [...this.lastRuns.keys()];
    const failing = names.filter((name) => this.failures.get(name)?.length);
    for (const name of which === "failing" && failing.length > 0 ? failing : names) this.lastRuns.delete(name);
  }

  /** Returns whether there was any to forget. */
  forgetAllBut(built: Built[]): boolean {
    const names = new Set(built.map((entry) => entry.package.name));
    const gone = [...this.lastRuns.keys()].filter((name) => !names.has(name));
    for (const name of gone) this.lastRuns.delete(name);
    for (const name of this.failures.keys()) if (!names.has(name)) this.failures.delete(name);
    return gone.length > 0;
  }

  /** Whether a change to this file can make a package due. */
  dependsOn(path: string): boolean {
    if (this.builtFiles.has(path)) return true;
    return kindAt(path) === "file" && [...this.lastRuns.values()].some(({ reach }) => reach.includes(path, false));
  }

  due(packages: Built[], changes: Changes): Built[] {
    const changed = changes.take((change) => this.#mayBeEcho(change));
    const lastOf = (built: Built): LastRun | undefined => this.lastRuns.get(built.package.name);
    const rebuilt = packages.filter((built) => lastOf(built)?.outcome !== outcomeOf(built.result));
    const causes = new Map(packages.map((built) => [built, this.#reaching(lastOf(built), changed)]));
    const allCauses = [...causes.values()].flat();
    if (rebuilt.length === 0 && allCauses.length === 0) return [];
    const isEcho = rebuilt.length === 0 && allCauses.every((change) => this.#mayBeEcho(change));
    this.#echoes = isEcho ? this.#echoes + 1 : 0;
    if (this.#echoes > mostEchoes) return this.#giveUpOn(allCauses);
    return packages.filter(
      (built) => rebuilt.includes(built) || causes.get(built)!.length > 0 || !lastOf(built)?.isWhole,
    );
  }

  #reaching(last: LastRun | undefined, changed: Change[]): Change[] {
    if (!last) return [];
    return changed.filter(({ path, isDuringTests }) => {
      const isOwnDoing = this.#lastRound.includes(last) && last.reach.wrote(path);
      if (isDuringTests && (isOwnDoing || this.#restless.has(path))) return false;
      return last.reach.includes(path, this.builtFiles.has(path));
    });
  }

  #mayBeEcho({ path, isDuringTests }: Change): boolean {
    return isDuringTests && this.#lastRound.some(({ reach }) => reach.isBlind || reach.wrote(path));
  }

  #giveUpOn(changes: Change[]): [] {
    const paths = [...new Set(changes.map(({ path }) => path))];
    for (const path of paths) this.#restless.add(path);
    this.#echoes = 0;
    const name = relativePath(process.cwd(), paths[0]!);
    this.#warn(`${name} changes in every run, so a test seems to write it: save it again to rerun its tests`);
    return [];
  }
}
