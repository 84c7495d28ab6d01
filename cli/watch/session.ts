import { dirname, join } from "node:path";
import { setImmediate, setTimeout } from "node:timers/promises";
import { Build, type BuildOptions } from "../../compiler/build.ts";
import { BuildError, type Diagnostic } from "../../compiler/diagnostic.ts";
import { Files } from "../../compiler/disk/files.ts";
import { isInNodeModules, isWithin } from "../../compiler/disk/paths.ts";
import { discover, type Package } from "../../compiler/project/discover.ts";
import { PatternError } from "../../compiler/project/patterns.ts";
import { findRoot } from "../../compiler/project/project.ts";
import { deferred } from "../../runtime/host/deferred.ts";
import { interruptedExitCode } from "../../runtime/protocol/stopping.ts";
import { buildErrorText, printNotices } from "../diagnostics.ts";
import { printError, stdout } from "../output.ts";
import type { RunOptions } from "../run/run-options.ts";
import { prepareSpare } from "../run/spare.ts";
import { testTargets } from "../run/test-targets.ts";
import { type Selected, unmetPatterns } from "../run/unmet-patterns.ts";
import { Changes } from "./changes.ts";
import { LastRun } from "./history.ts";
import { type Built, Schedule } from "./schedule.ts";
import { TreeWatcher } from "./tree-watcher.ts";

/** An editor's save is often several events. */
const settleTime = 3;
/** What reads our output, such as `tee`, writes its file a moment after the round. */
const afterglow = 100;

interface Snapshot extends Selected {
  built: Built[];
  notices: Diagnostic[];
}

export function watch(patterns: string[], buildOptions: BuildOptions, runOptions: RunOptions): Promise<number> {
  return new WatchSession(patterns, buildOptions, runOptions).loop();
}

class WatchSession {
  readonly #patterns: string[];
  readonly #buildOptions: BuildOptions;
  readonly #runOptions: RunOptions;
  readonly #changes = new Changes();
  readonly #schedule = new Schedule((text) => printError(`warning: ${text}`));
  readonly #emptyFiles = new Map<string, string[]>();
  readonly #watcher = new TreeWatcher({
    onChange: (path) => this.#noteChange(path),
    onError: (error) => printError(`warning: cannot watch for changes: ${error.message}`),
    ignores: (path) => this.#isOurOwn(path),
  });
  /** Since the last build began. */
  readonly #changedUnderBuild = new Set<string>();
  #isLeaving = false;
  /** Whether the last line on the screen is that of a run. */
  #hasReport = false;
  #lastNotices = new Set<string>();
  #wake = deferred();

  constructor(patterns: string[], buildOptions: BuildOptions, runOptions: RunOptions) {
    this.#patterns = patterns;
    this.#buildOptions = buildOptions;
    this.#runOptions = runOptions;
  }

  async loop(): Promise<number> {
    // A bad pattern is a mistake now, though later it may be a folder that is being moved.
    discover(new Files(), this.#patterns, process.cwd(), this.#buildOptions.compat);
    const leave = (): void => {
      this.#isLeaving = true;
      this.#wake.resolve();
    };
    process.on("SIGINT", leave).on("SIGTERM", leave);
    this.#watcher.addTree(findRoot(new Files(), process.cwd()) ?? process.cwd(), Infinity);
    while (!this.#isLeaving && !stdout.isClosed) {
      this.#wake = deferred();
      const hasSpoken = await this.#round();
      if (hasSpoken && !this.#isLeaving) printError("Watching for changes. Ctrl-C to stop.");
      if (!this.#runOptions.isRemote) prepareSpare();
      await this.#wake.promise;
      await setTimeout(settleTime);
    }
    return interruptedExitCode;
  }

  #noteChange(path: string): void {
    this.#changes.add(path);
    this.#changedUnderBuild.add(path);
    this.#wake.resolve();
  }

  #isOurOwn(path: string): boolean {
    const { report, coverprofile } = this.#runOptions;
    const isReport = path === report.junit || path === report.html || path === coverprofile;
    return isReport || isWithin(dirname(this.#buildOptions.cache.folder), path);
  }

  /** Returns whether there was anything to report. */
  async #round(): Promise<boolean> {
    const files = new Files();
    this.#changedUnderBuild.clear();
    const snapshot = await this.#build(files);
    this.#watchSources(files, snapshot instanceof Error ? [] : snapshot.packages);
    if (this.#isLeaving || (await this.#isOutdated(files))) return false;
    if (snapshot instanceof Error) {
      printError(snapshot instanceof BuildError ? buildErrorText(snapshot) : `tsgo: ${snapshot.message}`);
      this.#schedule.lastRuns.clear();
      this.#hasReport = false;
      return true;
    }
    const hasLostPackage = this.#forgetAllBut(snapshot.built);
    const due = this.#schedule.due(snapshot.built, this.#changes);
    const hasNotice = this.#printNewNotices(snapshot.notices);
    if (due.length === 0 && this.#hasReport && !hasLostPackage && !hasNotice) return false;
    await this.#test(due, snapshot);
    this.#hasReport = true;
    return true;
  }

  async #build(files: Files): Promise<Snapshot | BuildError | PatternError> {
    try {
      const build = new Build(this.#buildOptions);
      const packages = discover(files, this.#patterns, process.cwd(), this.#buildOptions.compat);
      const targets = await build.start(packages);
      const pending: Promise<Built>[] = [];
      for (const target of targets) {
        const { result } = await target.compile();
        pending.push(result.then((known) => ({ package: target.package, result: known })));
      }
      return { patterns: this.#patterns, packages, targets, built: await Promise.all(pending), notices: build.notices };
    } catch (error) {
      if (error instanceof BuildError || error instanceof PatternError) return error;
      throw error;
    }
  }

  #watchSources(files: Files, packages: Package[]): void {
    const sources = files.pathsRead.filter((path) => !isInNodeModules(path));
    for (const path of sources) this.#schedule.builtFiles.add(path);
    for (const root of new Set(packages.map(({ project }) => project.root))) {
      this.#watcher.addTree(root, files.startedAt);
      // A package manager leaves its mark here when it has installed anything.
      this.#watcher.addFolder(join(root, "node_modules"), files.startedAt);
    }
    for (const folder of new Set(sources.map(dirname))) this.#watcher.addFolder(folder, files.startedAt);
  }

  /**
   * A build that a save overtakes has seen a mix of old and new, such as a file that was listed and then was not
   * there. Its errors are nobody's, and that save has already asked for the next round.
   */
  async #isOutdated(files: Files): Promise<boolean> {
    await eventsDelivered();
    return [...this.#changedUnderBuild].some((path) => files.hasSeen(path) || /\.[mc]?[jt]sx?$/.test(path));
  }

  /** Returns whether there were any. */
  #printNewNotices(notices: Diagnostic[]): boolean {
    const fresh = notices.filter((notice) => !this.#lastNotices.has(JSON.stringify(notice)));
    this.#lastNotices = new Set(notices.map((notice) => JSON.stringify(notice)));
    printNotices(fresh, this.#runOptions.report.json);
    return fresh.length > 0;
  }

  /** Returns whether there was any to forget. */
  #forgetAllBut(built: Built[]): boolean {
    const { lastRuns } = this.#schedule;
    const names = new Set(built.map((entry) => entry.package.name));
    const gone = [...lastRuns.keys()].filter((name) => !names.has(name));
    for (const name of gone) lastRuns.delete(name);
    return gone.length > 0;
  }

  async #test(due: Built[], snapshot: Snapshot): Promise<void> {
    const { lastRuns } = this.#schedule;
    const runs = new Map(due.map(({ package: pkg, result }) => [pkg.name, new LastRun(pkg, result)]));
    const earlier = new Map(
      [...lastRuns].flatMap(([name, { events }]) => (runs.has(name) ? [] : [[name, events] as const])),
    );
    for (const [name, run] of runs) {
      lastRuns.set(name, run);
      this.#emptyFiles.delete(name);
    }
    const targets = due.map(({ package: pkg, result }) => ({
      package: pkg,
      usesSetups: snapshot.targets.find((target) => target.package === pkg)?.usesSetups,
      compile: async () => ({ result: Promise.resolve(result) }),
    }));
    const startedAt = Date.now();
    this.#changes.testsWriteUntil = Infinity;
    await testTargets(targets, this.#buildOptions, this.#runOptions, {
      earlier,
      emptyFiles: this.#emptyFiles,
      unmetPatterns: () => unmetPatterns(snapshot, this.#emptyFiles),
      onEvent: (event) => runs.get(event.Package ?? event.ImportPath ?? "")?.add(event),
      onInputs: ({ name }, inputs) => runs.get(name)?.setInputs(inputs),
    });
    this.#schedule.noteRound([...runs.values()]);
    this.#watchInputs([...runs.values()], startedAt);
    await eventsDelivered();
    this.#changes.testsWriteUntil = performance.now() + afterglow;
  }

  /** Tests may read files outside their project. */
  #watchInputs(runs: LastRun[], startedAt: number): void {
    for (const { path, isTree } of runs.flatMap(({ reach }) => reach.paths)) {
      if (/^\/(proc|sys|dev)(\/|$)/.test(path)) continue;
      this.#watcher.addEntry(path, startedAt);
      if (isTree) this.#watcher.addTree(path, startedAt);
      else this.#watcher.addFolder(path, startedAt);
    }
  }
}

/** Two turns of the event loop hold one whole poll, which delivers the events that are on their way. */
async function eventsDelivered(): Promise<void> {
  await setImmediate();
  await setImmediate();
}
