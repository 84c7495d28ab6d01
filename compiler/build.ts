import type { ObjectStore } from "./compile/object-store.ts";
import { isDenoFile } from "./deno/loose-files.ts";
import { DenoWorkspace, findDenoRoot } from "./deno/workspace.ts";
import { BuildError, type Diagnostic, diagnosticsOf } from "./diagnostic.ts";
import { realPathOf } from "./disk/files.ts";
import { groupBy } from "./group-by.ts";
import { Graphs } from "./link/graph.ts";
import { lazy, memoize } from "./memoize.ts";
import { type BuildResult, PackageBuild, type PackageOptions, type Plan } from "./package-build.ts";
import type { Package } from "./project/discover.ts";
import { isTypeScriptFileName } from "./project/file-names.ts";
import type { JsonFile } from "./project/json-file.ts";
import { findRoot, type Project } from "./project/project.ts";
import { chooseTestFiles, misnamedFiles } from "./test-files.ts";
import { type Environment, Toolchain } from "./toolchain.ts";

export type { BuildResult };

export interface BuildOptions extends Environment, PackageOptions {
  objects: ObjectStore;
}

/** A package that has tests of ours. */
export interface Target {
  package: Package;
  /** Its test files that were not left out, by their real paths. */
  testFiles: string[];
  /** Compiles its modules. The result follows when its types are checked too. */
  compile(): Promise<{ result: Promise<BuildResult> }>;
}

/** One build of some packages, from the disk as it is now. */
export class Build {
  /** About what was left out or passed over. */
  readonly notices: Diagnostic[] = [];
  readonly #options: BuildOptions;
  readonly #toolchains: Toolchain[] = [];

  constructor(options: BuildOptions) {
    this.#options = options;
    options.objects.startBuild();
  }

  /** Starts the type check, which then runs beside the compiling. */
  async start(packages: Package[]): Promise<Target[]> {
    const plans: Plan[] = [];
    const targets = new Map<Package, Target>();
    for (const pkg of packages) {
      await this.#noteMisnamedFiles(pkg);
      if (pkg.testFiles.length === 0) continue;
      try {
        const plan = await this.#plan(pkg);
        if (plan.entries.some(({ isSelected }) => isSelected)) plans.push(plan);
      } catch (error) {
        targets.set(pkg, brokenTarget(pkg, diagnosticsOf(error)));
      }
    }
    for (const [toolchain, sharing] of groupBy(plans, (plan) => plan.toolchain)) {
      for (const target of this.#startTogether(toolchain, sharing)) targets.set(target.package, target);
    }
    return packages.flatMap((pkg) => targets.get(pkg) ?? []);
  }

  /** The toolchain for a folder. Loose files that use Deno need no deno.json. */
  toolchainFor(project: Project, dir: string, files: string[]): Toolchain {
    const config = findDenoRoot(project, dir);
    if (config) return this.#toolchain(project, { config });
    const isLoose = findRoot(project.files, dir) === undefined;
    const isDeno = isLoose && files.some((file) => isDenoFile(project.files, this.#options.cache, file));
    return this.#toolchain(project, isDeno ? {} : undefined);
  }

  readonly graphsOf = memoize((toolchain: Toolchain): Graphs => new Graphs(toolchain, this.#options.objects));

  #toolchain(project: Project, deno: { config?: JsonFile } | undefined): Toolchain {
    const fits = (known: Toolchain): boolean =>
      known.project === project && Boolean(known.deno) === Boolean(deno) && known.deno?.config === deno?.config;
    const known = this.#toolchains.find(fits);
    if (known) return known;
    const toolchain = new Toolchain(project, deno && new DenoWorkspace(project, deno.config), this.#options);
    this.#toolchains.push(toolchain);
    if (deno && this.#options.tsconfig !== undefined)
      this.notices.push({
        file: deno.config?.path,
        message: "a Deno project's options are its own: --tsconfig does not change them",
      });
    return toolchain;
  }

  async #plan(pkg: Package): Promise<Plan> {
    const toolchain = this.toolchainFor(pkg.project, pkg.dir, pkg.testFiles);
    const graphs = this.graphsOf(toolchain);
    const { entries, notices } = await chooseTestFiles(pkg, graphs.for(pkg.dir));
    this.notices.push(...notices);
    return { package: pkg, toolchain, graphs, entries, warnings: [] };
  }

  async #noteMisnamedFiles(pkg: Package): Promise<void> {
    const graph = lazy(() => this.graphsOf(this.toolchainFor(pkg.project, pkg.dir, pkg.testFiles)).for(pkg.dir));
    try {
      this.notices.push(...(await misnamedFiles(pkg, graph)));
    } catch (error) {
      // A broken manifest fails the folder's tests, if it has any.
      if (!(error instanceof BuildError)) throw error;
    }
  }

  /** The packages of a toolchain share one type check. */
  #startTogether(toolchain: Toolchain, plans: Plan[]): Target[] {
    const roots = plans.map(({ entries }) => entries.map(({ file }) => file));
    toolchain.testFiles = roots.flat();
    const checkAll = memoize((listOnly: boolean) => toolchain.check(roots, listOnly));
    if (this.#options.check && toolchain.testFiles.some(isTypeScriptFileName)) checkAll(false);
    return plans.map((plan, index) => {
      const build = new PackageBuild(plan, this.#options, (listOnly) => checkAll(listOnly)[index]!);
      return { package: plan.package, testFiles: roots[index]!, compile: () => build.compile() };
    });
  }
}

function brokenTarget(pkg: Package, errors: Diagnostic[]): Target {
  const result = Promise.resolve({ errors, warnings: [] });
  return { package: pkg, testFiles: pkg.testFiles.map(realPathOf), compile: async () => ({ result }) };
}
