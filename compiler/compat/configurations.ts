// The configurations of Vitest, Jest, Mocha and node:test in a project, and which of them takes a file.
import { dirname, resolve } from "node:path";
import { flagValues } from "../../runtime/host/runtime-flags.ts";
import type { Runner } from "../../runtime/protocol/parts.ts";
import { BuildError } from "../diagnostic.ts";
import { ancestors, isWithin } from "../disk/paths.ts";
import { memoize } from "../util/memoize.ts";
import { usesRunner } from "./installed.ts";
import { jestProjects } from "./jest/projects.ts";
import { mochaProjects } from "./mocha/projects.ts";
import { nodeTestProjects } from "./node-test/projects.ts";
import type { ProbedRunner } from "./probe/answers.ts";
import type { ProjectFinder, RunnerContext, RunnerProject, RunnerStart } from "./runner-project.ts";
import { commandFor, testCommands } from "./scripts.ts";
import { vitestProjects } from "./vitest/projects.ts";

export type Configured = Exclude<Runner, "deno">;

/** For a file that shows no sign of its runner, the first whose configuration takes it. */
const finders: Record<Configured, ProjectFinder> = {
  vitest: finderOf("vitest", /^vitest$/, /^vitest\.(config|workspace|projects)\.\w+$/, vitestProjects),
  jest: finderOf("jest", /^jest$/, /^jest\.config\.\w+$/, jestProjects),
  mocha: finderOf("mocha", /^_?mocha$/, /^\.mocharc\./, mochaProjects),
  "node:test": nodeTestProjects,
};

function finderOf(
  runner: ProbedRunner,
  tool: RegExp,
  configName: RegExp,
  projectsOf: (start: RunnerStart, context: RunnerContext) => Promise<RunnerProject[]>,
): ProjectFinder {
  return async (folder, context, isNeeded) => {
    const command = commandFor(tool, testCommands(context.project.packageJsonIn(folder)));
    const isUsed = command || isNeeded || usesRunner(runner, configName, folder, context.project);
    return isUsed ? projectsOf({ folder, command }, context) : [];
  };
}

const allRunners = Object.keys(finders) as Configured[];

export class Configurations {
  /** The errors of those that a nearer one has made needless for some file. */
  readonly passedOver = new Set<unknown>();
  readonly #context: RunnerContext;

  constructor(context: RunnerContext) {
    this.#context = context;
  }

  /**
   * The nearest configuration counts, unless one further out has several projects: then that is how the project runs
   * its tests. A runner that is named and has no configuration follows its defaults.
   */
  async projectsTaking(file: string, only?: Configured): Promise<RunnerProject[]> {
    const { project } = this.#context;
    const takes = (runnerProject: RunnerProject): boolean => runnerProject.includes(file);
    const configurations = await this.#above(dirname(file))(only);
    if (configurations.length === 0 && only) {
      const home = this.#foldersAbove(dirname(file)).find((folder) => project.packageJsonIn(folder)) ?? project.root;
      return (await this.#defaultsAt(home)(only)).filter(takes);
    }
    const taking = configurations.filter((runnerProjects) => runnerProjects.some(takes));
    const chosen = taking.findLast((runnerProjects) => runnerProjects.length > 1) ?? taking[0] ?? [];
    return chosen.filter(takes);
  }

  /** Whether runner projects further in take the file, which their runner would leave out in the folder that was named. */
  async isExcludedFrom(namedFolder: string, file: string, taking: RunnerProject[]): Promise<boolean> {
    const [first] = taking;
    if (!first?.excludes) return false;
    for (const folder of this.#foldersAbove(namedFolder)) {
      const runnerProjects = await this.#projectsAt(folder)(first.runner as Configured).catch(() => []);
      if (runnerProjects.length > 0)
        return runnerProjects.every(
          (runnerProject) => !taking.includes(runnerProject) && runnerProject.excludes!(file),
        );
    }
    return false;
  }

  /** One that cannot be read counts too. */
  async hasAnyFor(file: string): Promise<boolean> {
    const found = await Promise.allSettled(
      this.#foldersAbove(dirname(file)).flatMap((folder) =>
        allRunners.map((runner) => this.#projectsAt(folder)(runner)),
      ),
    );
    return found.some((result) => result.status === "rejected" || result.value.length > 0);
  }

  /** Those of one runner or of all, nearest first. */
  readonly #above = memoize((start) => memoize((only: Configured | undefined) => this.#findAbove(start, only)));

  async #findAbove(start: string, only: Configured | undefined): Promise<RunnerProject[][]> {
    const configurations: RunnerProject[][] = [];
    for (const folder of this.#foldersAbove(start)) {
      const hasNearer = configurations.length > 0;
      for (const runner of only ? [only] : allRunners) {
        if (await this.#isProjectOfOuter(runner, folder)) continue;
        const runnerProjects = await this.#projectsAt(folder)(runner).catch((error) =>
          this.#passOver(error, hasNearer),
        );
        if (runnerProjects.length > 0) configurations.push(runnerProjects);
      }
    }
    return configurations;
  }

  /** Then its configuration has been read already, and may make no sense alone. */
  async #isProjectOfOuter(runner: Configured, folder: string): Promise<boolean> {
    for (const outer of this.#foldersAbove(folder).slice(1)) {
      const runnerProjects = await this.#projectsAt(outer)(runner).catch(() => []);
      if (runnerProjects.length > 1 && runnerProjects.some(({ root }) => root === folder)) return true;
      if (runnerProjects.length > 0 && this.#configFoldersNamedIn(outer).includes(folder)) return true;
    }
    return false;
  }

  /** Those that its test script names. */
  readonly #configFoldersNamedIn = memoize((folder): string[] =>
    testCommands(this.#context.project.packageJsonIn(folder))
      .flatMap(({ words }) => flagValues(words, ["--config", "-c"]))
      .map((path) => dirname(resolve(folder, path))),
  );

  /** One that cannot be read may be only a base for those further in. */
  #passOver(error: unknown, hasNearer: boolean): RunnerProject[] {
    if (!hasNearer || !(error instanceof BuildError)) throw error;
    this.passedOver.add(error);
    return [];
  }

  /** Nearest first. */
  readonly #foldersAbove = memoize((folder): string[] =>
    ancestors(folder).filter((above) => isWithin(this.#context.project.root, above)),
  );

  readonly #projectsAt = memoize((folder) =>
    memoize((runner: Configured) => finders[runner](folder, this.#context, false)),
  );
  readonly #defaultsAt = memoize((folder) =>
    memoize((runner: Configured) => finders[runner](folder, this.#context, true)),
  );
}
