// Checks a package's configurations against what tsgo has found, so that no test of theirs is lost in silence.
import { dirname } from "node:path";
import { BuildError, type Diagnostic } from "../diagnostic.ts";
import { realPathOf } from "../disk/files.ts";
import { isInNodeModules, isWithin } from "../disk/paths.ts";
import type { Package } from "../project/discover.ts";
import { isSourceFileName, mayBeTestFile } from "../project/file-names.ts";
import { globMatcher } from "../project/globs.ts";
import type { Configurations } from "./configurations.ts";
import { type RunnerContext, runnerNames, type RunnerProject, type RunnerStart } from "./runner-project.ts";
import { filesSearched } from "./search.ts";

export class SearchCheck {
  readonly #pkg: Package;
  readonly #runnerProjects: RunnerProject[];
  readonly #searched: string[];

  /** `runnerProjects` are those of the configurations in the package's own folder. */
  constructor(pkg: Package, runnerProjects: RunnerProject[]) {
    const searches = runnerProjects.flatMap(({ search }) => search ?? []);
    this.#pkg = pkg;
    this.#runnerProjects = runnerProjects;
    this.#searched = searches.length > 0 ? filesSearched(searches, pkg.dir, pkg.project.files) : [];
  }

  /** The test files that no folder would give them, each with those that take it. */
  async unseenFiles(configurations: Configurations): Promise<Map<string, RunnerProject[]>> {
    const { dir, project } = this.#pkg;
    const isExcluded = globMatcher(project.settings(dir).exclude);
    const unseen = new Map<string, RunnerProject[]>();
    for (const file of this.#searched) {
      if (this.#isInSight(file, dir) || isExcluded(file)) continue;
      const taking = this.#runnerProjects.filter((runnerProject) => runnerProject.includes(file));
      if (taking.length === 0) continue;
      const real = realPathOf(file);
      const runsAnyway = this.#isInSight(real, project.root) && (await configurations.isConfiguredFor(real));
      if (!runsAnyway) unseen.set(file, taking);
    }
    return unseen;
  }

  /** A start that takes no file fails its script. If it is the only one, the project may have left that runner. */
  async checkEmptyStarts({ signsOf }: RunnerContext): Promise<Diagnostic | undefined> {
    const { dir, project } = this.#pkg;
    const started = this.#runnerProjects.filter(({ start }) => start.command);
    const live = new Set(started.filter(({ includes }) => this.#searched.some(includes)).map(({ start }) => start));
    const empty = started.find(({ start, search }) => search?.needsFiles && !live.has(start));
    if (!empty) return undefined;
    const fault = `\`${textOf(empty.start)}\` finds no test file, which ${runnerNames[empty.runner]} fails`;
    const remedy = "mend its paths, or first run the build that makes the files";
    const found = { file: project.manifestsIn(dir)[0]?.path ?? dir, message: `${fault}: ${remedy}` };
    if (live.size > 0) throw new BuildError(found);
    const likely = this.#searched.filter((file) => isSourceFileName(file) && mayBeTestFile(dir, file));
    for (const file of likely) if ((await signsOf(file)).callsGlobals) return found;
    return undefined;
  }

  /** Whether `...` leads from the folder to the file. */
  #isInSight(file: string, folder: string): boolean {
    const parent = dirname(file);
    if (!isWithin(folder, file) || isInNodeModules(file.slice(folder.length))) return false;
    return this.#pkg.project.files.realFolder(parent) === parent;
  }
}

function textOf({ command }: RunnerStart): string {
  return [command!.tool, ...command!.args].join(" ");
}
