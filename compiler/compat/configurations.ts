// The configurations of Vitest, Jest, Mocha and node:test in a project, and which of them takes a file.
import { dirname, resolve } from "node:path";
import type { Runner } from "../../runtime/protocol/parts.ts";
import { BuildError } from "../diagnostic.ts";
import { memoize } from "../util/memoize.ts";
import { angularProjects } from "./angular/projects.ts";
import { hasTestsInViteConfig, isConfigured, usesRunner } from "./installed.ts";
import { jestProjects } from "./jest/projects.ts";
import { mochaProjects } from "./mocha/projects.ts";
import { nodeTestProjects } from "./node-test/projects.ts";
import { configNamedBy } from "./runner-commands.ts";
import type { RunnerContext, RunnerProject, RunnerStart } from "./runner-project.ts";
import { withOwnSetups } from "./several-starts.ts";
import type { Starts } from "./starts.ts";
import { vitestProjects } from "./vitest/projects.ts";

export type Configured = Exclude<Runner, "deno">;

/** For a file that shows no sign of its runner, the first whose configuration takes it. */
const finders: Record<Configured, (start: RunnerStart, context: RunnerContext) => Promise<RunnerProject[]>> = {
  vitest: vitestOrAngularProjects,
  jest: jestProjects,
  mocha: mochaProjects,
  "node:test": nodeTestProjects,
};

/** Under a builder that is not Angular's own, Vitest has an ordinary configuration, if it is used at all. */
async function vitestOrAngularProjects(start: RunnerStart, context: RunnerContext): Promise<RunnerProject[]> {
  const { folder, command } = start;
  if (command?.tool !== "ng") return vitestProjects(start, context);
  const projects = angularProjects(folder, command, context);
  if (projects.length > 0 || !usesRunner("vitest", folder, context.project)) return projects;
  return vitestProjects({ folder }, context);
}

const allRunners = Object.keys(finders) as Configured[];

/** The projects of one start. */
interface Configuration {
  /** It counts for the files in and below this. */
  folder: string;
  start: RunnerStart;
  projects: RunnerProject[];
}

export class Configurations {
  /** The errors of those that a nearer one has made needless for some file. */
  readonly passedOver = new Set<unknown>();
  readonly #context: RunnerContext;
  readonly #starts: Starts;
  /** Those of a runner that is installed, and that nothing starts or configures. */
  readonly #bareStarts = new Set<RunnerStart>();

  constructor(context: RunnerContext, starts: Starts) {
    this.#context = context;
    this.#starts = starts;
  }

  /**
   * The nearest configuration counts, unless one further out has several projects: then that is how the project runs
   * its tests. So do the others that its script starts. A runner that is named and has no configuration follows its
   * defaults.
   */
  async projectsTaking(file: string, only?: Configured): Promise<RunnerProject[]> {
    const { project } = this.#context;
    const takes = (runnerProject: RunnerProject): boolean => runnerProject.includes(file);
    const configurations = await this.#above(dirname(file))(only);
    if (configurations.length === 0 && only && !this.#starts.isChosenIn(dirname(file))) {
      const home =
        this.#context.project.foldersAbove(dirname(file)).find((folder) => project.packageJsonIn(folder)) ??
        project.root;
      return (await this.#defaultsAt(home)(only)).filter(takes);
    }
    const taking = this.#strongest(configurations.filter(({ projects }) => projects.some(takes)));
    const chosen = taking.findLast(({ projects }) => projects.length > 1) ?? taking[0];
    if (!chosen?.start.command) return chosen?.projects.filter(takes) ?? [];
    const started = taking.filter(({ folder, start }) => folder === chosen.folder && start.command);
    return started.flatMap(({ projects }) => projects.filter(takes));
  }

  /** Such a runner has only the files that show a sign of it. */
  isOnlyInstalled({ start }: RunnerProject): boolean {
    return this.#bareStarts.has(start);
  }

  /** One that a script starts goes before the others of its folder, and any before a runner that is only installed. */
  #strongest(taking: Configuration[]): Configuration[] {
    const isStartedIn = (folder: string): boolean => taking.some((one) => one.folder === folder && one.start.command);
    const strong = taking.filter(
      ({ folder, start }) => start.command || !(isStartedIn(folder) || this.#bareStarts.has(start)),
    );
    return strong.length > 0 ? strong : taking;
  }

  /** Whether runner projects further in take the file, which their runner would leave out in the folder that was named. */
  async isExcludedFrom(namedFolder: string, file: string, taking: RunnerProject[]): Promise<boolean> {
    const [first] = taking;
    if (!first?.excludes) return false;
    for (const folder of this.#context.project.foldersAbove(namedFolder)) {
      const configurations = await this.#at(folder)(first.runner as Configured).catch(() => []);
      const runnerProjects = configurations.flatMap(({ projects }) => projects);
      if (runnerProjects.length > 0)
        return runnerProjects.every(
          (runnerProject) => !taking.includes(runnerProject) && runnerProject.excludes!(file),
        );
    }
    return false;
  }

  /** Those that the nearest script starts, whether or not they take any file. */
  async startedFor(folder: string): Promise<RunnerProject[]> {
    const started = (await this.#above(folder)(undefined)).filter(({ start }) => start.command);
    return started.flatMap((found) => (found.folder === started[0]!.folder ? found.projects : []));
  }

  /** Those of the folder's own configurations, if a script starts them or the folder was named. */
  async inFolder(folder: string, isNamed: boolean): Promise<RunnerProject[]> {
    const counts = (found: Configuration): boolean =>
      found.folder === folder && (Boolean(found.start.command) || isNamed) && !this.#bareStarts.has(found.start);
    return (await this.#readableAbove(folder)).filter(counts).flatMap(({ projects }) => projects);
  }

  /** Whether one in or above the file's folder takes it. */
  async isConfiguredFor(file: string): Promise<boolean> {
    const configurations = await this.#readableAbove(dirname(file));
    return configurations.some(({ projects }) => projects.some((runnerProject) => runnerProject.includes(file)));
  }

  /** One that cannot be read is reported for the sources that it may take. */
  async #readableAbove(folder: string): Promise<Configuration[]> {
    return this.#above(folder)(undefined).catch((error) => {
      if (error instanceof BuildError) return [];
      throw error;
    });
  }

  /** One that cannot be read counts too. */
  async hasAnyFor(file: string): Promise<boolean> {
    const found = await Promise.allSettled(
      this.#context.project
        .foldersAbove(dirname(file))
        .flatMap((folder) => allRunners.map((runner) => this.#at(folder)(runner))),
    );
    return found.some((result) => result.status === "rejected" || result.value.length > 0);
  }

  /** Those of one runner or of all, nearest first. */
  readonly #above = memoize((start) => memoize((only: Configured | undefined) => this.#findAbove(start, only)));

  async #findAbove(start: string, only: Configured | undefined): Promise<Configuration[]> {
    const configurations: Configuration[] = [];
    for (const folder of this.#context.project.foldersAbove(start)) {
      const hasNearer = configurations.length > 0;
      for (const runner of only ? [only] : allRunners) {
        if (await this.#isProjectOfOuter(runner, folder)) continue;
        configurations.push(...(await this.#at(folder)(runner).catch((error) => this.#passOver(error, hasNearer))));
      }
    }
    return configurations;
  }

  /** Then its configuration has been read already, and may make no sense alone. */
  async #isProjectOfOuter(runner: Configured, folder: string): Promise<boolean> {
    const holdsFolder = ({ start, projects }: Configuration): boolean => {
      if (start.folder === folder) return true;
      const config = configNamedBy(runner, start.command);
      if (config !== undefined && dirname(resolve(start.folder, config)) === folder) return true;
      return projects.length > 1 && projects.some(({ root }) => root === folder);
    };
    for (const outer of this.#context.project.foldersAbove(folder).slice(1)) {
      const configurations = await this.#at(outer)(runner).catch(() => []);
      if (configurations.some(holdsFolder)) return true;
    }
    return false;
  }

  /** One that cannot be read may be only a base for those further in. */
  #passOver(error: unknown, hasNearer: boolean): Configuration[] {
    if (!hasNearer || !(error instanceof BuildError)) throw error;
    this.passedOver.add(error);
    return [];
  }

  readonly #at = memoize((folder) => memoize((runner: Configured) => this.#findAt(folder, runner)));

  async #findAt(folder: string, runner: Configured): Promise<Configuration[]> {
    const starts = this.#startsAt(folder, runner);
    const configurations: Configuration[] = [];
    for (const start of starts) {
      const projects = (await finders[runner](start, this.#context)).map((found) => withOwnSetups(found, starts));
      if (projects.length > 0) configurations.push({ folder, start, projects });
    }
    return configurations;
  }

  /** A runner that no script starts is taken to be started with no arguments. */
  #startsAt(folder: string, runner: Configured): RunnerStart[] {
    const starts = this.#starts.at(folder, runner);
    if (starts.length > 0 || this.#starts.isChosenIn(folder)) return starts;
    const { project } = this.#context;
    if (runner === "node:test" || !usesRunner(runner, folder, project)) return [];
    const start = { folder };
    const isSetUp = isConfigured(runner, folder, project) || this.#starts.hasScriptFor(folder, runner);
    if (isSetUp) return [start];
    if (this.#starts.startsAnyIn(folder)) return [];
    if (runner !== "vitest" || !hasTestsInViteConfig(folder, project)) this.#bareStarts.add(start);
    return [start];
  }

  readonly #defaultsAt = memoize((folder) =>
    memoize((runner: Configured) => finders[runner]({ folder }, this.#context)),
  );
}
