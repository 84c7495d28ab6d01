import { basename, dirname, join } from "node:path";
import { setImmediate, setTimeout } from "node:timers/promises";
import { Build, type BuildOptions, type BuildResult, type Target } from "../../compiler/build.ts";
import { BuildError } from "../../compiler/diagnostic.ts";
import { Files, kindAt } from "../../compiler/disk/files.ts";
import { isInNodeModules, isWithin } from "../../compiler/disk/paths.ts";
import { discover, type Package, PatternError } from "../../compiler/project/discover.ts";
import { isSourceFileName } from "../../compiler/project/file-names.ts";
import { globMatcher } from "../../compiler/project/globs.ts";
import { findRoot } from "../../compiler/project/project.ts";
import { deferred } from "../../runtime/host/deferred.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import { interruptedExitCode } from "../../runtime/protocol/stopping.ts";
import { buildErrorText, printNotices } from "../diagnostics.ts";
import { printError, stdout } from "../output.ts";
import type { RunOptions } from "../run/run-options.ts";
import { prepareSpare } from "../run/spare.ts";
import { testTargets } from "../run/test-targets.ts";
import { TreeWatcher } from "./tree-watcher.ts";

/** An editor's save is often several events. */
const settleTime = 3;

interface Built {
  package: Package;
  result: BuildResult;
}

interface LastRun {
  /** Stands for the binary, or for the errors that there were in its place. */
  outcome: string;
  inputs?: Inputs;
  /** Whether it ran for files that changed while tests were running, and so may have been written by one. */
  wasEcho: boolean;
}

export function watch(patterns: string[], buildOptions: BuildOptions, runOptions: RunOptions): Promise<number> {
  return new WatchSession(patterns, buildOptions, runOptions).loop();
}

class WatchSession {
  readonly #patterns: string[];
  readonly #buildOptions: BuildOptions;
  readonly #runOptions: RunOptions;
  readonly #lastRuns = new Map<string, LastRun>();
  readonly #lastStates = new Map<string, string | undefined>();
  readonly #watcher = new TreeWatcher({
    onChange: (path) => this.#noteChange(path),
    onError: (error) => printError(`warning: cannot watch for changes: ${error.message}`),
    ignores: (path) => isWithin(dirname(this.#buildOptions.cache.folder), path),
  });
  /** Since the last round. */
  readonly #changed = new Set<string>();
  /** Since the last build began. */
  readonly #changedUnderBuild = new Set<string>();
  #changedDuringTests = false;
  #isTesting = false;
  #isLeaving = false;
  #hasReported = false;
  #wake = deferred();

  constructor(patterns: string[], buildOptions: BuildOptions, runOptions: RunOptions) {
    this.#patterns = patterns;
    this.#buildOptions = buildOptions;
    this.#runOptions = runOptions;
  }

  async loop(): Promise<number> {
    // A bad pattern is a mistake now, though later it may be a folder that is being moved.
    discover(new Files(), this.#patterns, process.cwd());
    const leave = (): void => {
      this.#isLeaving = true;
      this.#wake.resolve();
    };
    process.on("SIGINT", leave).on("SIGTERM", leave);
    this.#watcher.addTree(findRoot(new Files(), process.cwd()) ?? process.cwd());
    while (!this.#isLeaving && !stdout.isClosed) {
      this.#wake = deferred();
      const hasReported = await this.#round();
      this.#hasReported ||= hasReported;
      if (hasReported && !this.#isLeaving) printError("Watching for changes. Ctrl-C to stop.");
      if (!this.#runOptions.isRemote) prepareSpare();
      await this.#wake.promise;
      await setTimeout(settleTime);
    }
    return interruptedExitCode;
  }

  #noteChange(path: string): void {
    this.#changed.add(path);
    this.#changedUnderBuild.add(path);
    this.#changedDuringTests ||= this.#isTesting;
    this.#wake.resolve();
  }

  /** Returns whether there was anything to report. */
  async #round(): Promise<boolean> {
    const files = new Files();
    this.#changedUnderBuild.clear();
    const built = await this.#build(files);
    if (this.#isLeaving || (await this.#isOutdated(files))) return false;
    if (built instanceof Error) {
      printError(built instanceof BuildError ? buildErrorText(built) : `tsgo: ${built.message}`);
      this.#lastRuns.clear();
      return true;
    }
    const due = this.#dueTargets(built.packages);
    if (due.length === 0 && this.#hasReported) return false;
    if (!this.#hasReported) printNotices(built.notices);
    this.#isTesting = true;
    await testTargets(due, this.#buildOptions, this.#runOptions, (pkg, inputs) => {
      this.#lastRuns.get(pkg.dir)!.inputs = inputs;
    });
    this.#isTesting = false;
    return true;
  }

  async #build(files: Files): Promise<{ packages: Built[]; notices: Build["notices"] } | BuildError | PatternError> {
    try {
      const build = new Build(this.#buildOptions);
      const targets = await build.start(discover(files, this.#patterns, process.cwd()));
      const pending: Promise<Built>[] = [];
      for (const target of targets) {
        const { result } = await target.compile();
        pending.push(result.then((known) => ({ package: target.package, result: known })));
      }
      return { packages: await Promise.all(pending), notices: build.notices };
    } catch (error) {
      if (error instanceof BuildError || error instanceof PatternError) return error;
      throw error;
    }
  }

  /**
   * A build that a save overtakes has seen a mix of old and new, such as a file that was listed and then was not
   * there. Its errors are nobody's, and that save has already asked for the next round.
   */
  async #isOutdated(files: Files): Promise<boolean> {
    // Two turns of the event loop hold one whole poll, which delivers the events that are on their way.
    await setImmediate();
    await setImmediate();
    return [...this.#changedUnderBuild].some((path) => files.hasSeen(path) || /\.[mc]?[jt]sx?$/.test(path));
  }

  /** One save may be reported again after its round has begun, so a path counts only if its content is new. */
  #takeChanges(): string[] {
    const files = new Files();
    const paths = [...this.#changed];
    this.#changed.clear();
    return paths.filter((path) => {
      const state = kindAt(path) === "file" ? files.hash(path) : kindAt(path);
      const isNew = !this.#lastStates.has(path) || this.#lastStates.get(path) !== state;
      this.#lastStates.set(path, state);
      return isNew;
    });
  }

  #dueTargets(packages: Built[]): Target[] {
    const changed = this.#takeChanges();
    const isEcho = this.#changedDuringTests;
    this.#changedDuringTests = false;
    for (const dir of this.#lastRuns.keys())
      if (!packages.some((built) => built.package.dir === dir)) this.#lastRuns.delete(dir);
    const due: Target[] = [];
    for (const { package: pkg, result } of packages) {
      this.#watcher.addTree(pkg.project.root);
      for (const path of result.sources) if (!isInNodeModules(path)) this.#watcher.addFolder(dirname(path));
      const outcome = JSON.stringify(["errors" in result ? result.errors : result.binary.key, result.warnings]);
      const last = this.#lastRuns.get(pkg.dir);
      const isRebuilt = last?.outcome !== outcome;
      // A test that writes to its own fixtures must not set itself off for ever.
      if (!isRebuilt && ((isEcho && last.wasEcho) || !changed.some(dataMatcher(pkg, last.inputs)))) continue;
      this.#lastRuns.set(pkg.dir, { outcome, wasEcho: isEcho && !isRebuilt });
      due.push({ package: pkg, compile: async () => ({ result: Promise.resolve(result) }) });
    }
    return due;
  }
}

/** Matches the files that a package's tests read, or may have read in ways that we cannot see. */
function dataMatcher({ dir, project }: Package, inputs: Inputs | undefined): (path: string) => boolean {
  const isEmbedded = globMatcher(project.settings(dir).embed);
  const isBlind = !inputs || inputs.untracked !== undefined;
  return (path) =>
    isWithin(join(dir, "testdata"), path) ||
    isEmbedded(path) ||
    (isBlind && dirname(path) === dir && !/^[.#]|~$|\.sw.$/.test(basename(path)) && !isSourceFileName(path)) ||
    (inputs?.files ?? []).some(
      ([use, file]) =>
        file === path || (use === "tree" ? isWithin(file, path) : use === "read" && file === dirname(path)),
    );
}
