import { basename, dirname, join, sep } from "node:path";
import { watch as watchFiles } from "chokidar";
import { Build, type BuildOptions, type BuildResult, type Target } from "../../compiler/build.ts";
import { BuildError } from "../../compiler/diagnostic.ts";
import { Files, kindAt } from "../../compiler/disk/files.ts";
import { isWithin } from "../../compiler/disk/paths.ts";
import { discover, type Package, PatternError } from "../../compiler/project/discover.ts";
import { isSourceFileName } from "../../compiler/project/file-names.ts";
import { globMatcher } from "../../compiler/project/globs.ts";
import { findRoot } from "../../compiler/project/project.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import { buildErrorText, warningText } from "../diagnostics.ts";
import { printError, stdout } from "../output.ts";
import type { RunOptions } from "../run/run-options.ts";
import { prepareSpare } from "../run/spare.ts";
import { testTargets } from "./test.ts";

/** An editor's save is often several events. */
const settleTime = 3;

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
  readonly #watched = new Set<string>();
  readonly #watcher = watchFiles([], {
    ignoreInitial: true,
    followSymlinks: false,
    atomic: false,
    ignored: (path) => /^(node_modules|\.git|\.tsgo)$/.test(basename(path)),
  });
  readonly #lastStates = new Map<string, string | undefined>();
  #changed = new Set<string>();
  #changedDuringTests = false;
  #isTesting = false;
  #isLeaving = false;
  #wake: () => void = () => {};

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
      this.#wake();
    };
    process.on("SIGINT", leave).on("SIGTERM", leave);
    // `all` drops a second change that follows the first closely, and `raw` does not.
    this.#watcher.on("all", (_, path) => this.#noteChange(path));
    this.#watcher.on("raw", (_, name, details) => {
      const { watchedPath } = details as { watchedPath?: string };
      if (watchedPath !== undefined && name)
        this.#noteChange(basename(watchedPath) === name ? watchedPath : join(watchedPath, name));
    });
    this.#watcher.on("error", (error) => printError(`warning: cannot watch for changes: ${(error as Error).message}`));
    const ready = new Promise<void>((resolve) => this.#watcher.once("ready", () => resolve()));
    this.#watch(findRoot(new Files(), process.cwd()) ?? process.cwd());
    await ready;

    for (let isFirst = true; !this.#isLeaving && !stdout.isClosed; isFirst = false) {
      if ((await this.#round(isFirst)) && !this.#isLeaving) printError("Watching for changes. Ctrl-C to stop.");
      if (!this.#runOptions.isRemote) prepareSpare();
      if (this.#changed.size === 0 && !this.#isLeaving) await new Promise<void>((resolve) => (this.#wake = resolve));
      await new Promise((resolve) => setTimeout(resolve, settleTime));
    }
    return 130;
  }

  #noteChange(path: string): void {
    if (isWithin(dirname(this.#buildOptions.cache.folder), path) || /[\\/](node_modules|\.git|\.tsgo)$/.test(path))
      return;
    this.#changed.add(path);
    this.#changedDuringTests ||= this.#isTesting;
    this.#wake();
  }

  /** One save may be reported again after its round has begun, so a path counts only if its content is new. */
  #reallyChanged(): string[] {
    const files = new Files();
    return [...this.#changed].filter((path) => {
      const state = kindAt(path) === "file" ? files.hash(path) : kindAt(path);
      const isNew = !this.#lastStates.has(path) || this.#lastStates.get(path) !== state;
      this.#lastStates.set(path, state);
      return isNew;
    });
  }

  #watch(path: string): void {
    if (path.includes(`${sep}node_modules${sep}`) || [...this.#watched].some((folder) => isWithin(folder, path)))
      return;
    this.#watched.add(path);
    this.#watcher.add(path);
  }

  /** Returns whether there was anything to report. */
  async #round(isFirst: boolean): Promise<boolean> {
    const [changed, isEcho] = [this.#reallyChanged(), this.#changedDuringTests];
    [this.#changed, this.#changedDuringTests] = [new Set(), false];
    try {
      const build = new Build(this.#buildOptions);
      const targets = await build.start(discover(new Files(), this.#patterns, process.cwd()));
      if (isFirst) for (const notice of build.notices) printError(warningText(notice, "notice").trimEnd());
      const due = await this.#dueTargets(targets, changed, isEcho);
      if ((due.length === 0 && !isFirst) || this.#isLeaving) return false;
      this.#isTesting = true;
      await testTargets(
        due,
        this.#buildOptions,
        this.#runOptions,
        (pkg, inputs) => (this.#lastRuns.get(pkg.dir)!.inputs = inputs),
      );
      this.#isTesting = false;
    } catch (error) {
      if (error instanceof BuildError) printError(buildErrorText(error));
      else if (error instanceof PatternError) printError(`tsgo: ${error.message}`);
      else throw error;
      this.#lastRuns.clear();
    }
    return true;
  }

  async #dueTargets(targets: Target[], changed: string[], isEcho: boolean): Promise<Target[]> {
    const results: Promise<BuildResult>[] = [];
    for (const target of targets) results.push((await target.compile()).result);
    for (const dir of this.#lastRuns.keys())
      if (!targets.some((target) => target.package.dir === dir)) this.#lastRuns.delete(dir);
    const due: Target[] = [];
    for (const [index, { package: pkg }] of targets.entries()) {
      const result = await results[index]!;
      for (const path of [pkg.project.root, ...result.sources]) this.#watch(path);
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
