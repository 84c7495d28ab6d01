// Takes a package's files of other runners from their sources to linked module sets.
import type { Part } from "../../runtime/protocol/parts.ts";
import { describeSetups } from "../compat/global-setups.ts";
import { doublesAmong } from "../compat/module-doubles.ts";
import { type ModuleSetSpec, type PartSpec, refusal, type SetupSpec } from "../compat/runner-project.ts";
import type { Diagnostic } from "../diagnostic.ts";
import { relativePath } from "../disk/paths.ts";
import type { Graph, Graphs } from "../graph/graph.ts";
import type { Modules } from "../graph/module.ts";
import { type LinkedParts, linkParts, type ModuleSetInput, type PartInput, reach } from "../link/parts.ts";
import type { Package } from "../project/discover.ts";
import { isTestCode } from "../project/file-names.ts";
import type { Cargo } from "../ship/cargo.ts";
import { groupBy } from "../util/group-by.ts";
import { lazy } from "../util/memoize.ts";
import { PartJudge, type PlannedFile } from "./part-judge.ts";

export interface PartsPlan {
  package: Package;
  files: PlannedFile[];
  graphsOf(rules: ModuleSetSpec["rules"]): Graphs;
}

export class PartsBuild {
  readonly #plan: PartsPlan;
  readonly #options: { check: boolean; cover: boolean };
  #moduleSets: ModuleSetInput[] = [];

  constructor(plan: PartsPlan, options: { check: boolean; cover: boolean }) {
    this.#plan = plan;
    this.#options = options;
  }

  /** The files and folders that its tests need when they are shipped. */
  get fixtures(): string[] {
    return [...new Set(this.#plan.files.flatMap(({ spec }) => spec.fixtures ?? []))];
  }

  /** What a supervisor is to know of each file. */
  readonly summaries = lazy((): Part[] => {
    const { files, package: pkg } = this.#plan;
    const setups = setupsOf(files);
    const unlessEmpty = (list: string[] = []): string[] | undefined => (list.length > 0 ? list : undefined);
    return files.map(({ name, file, isBenchmark, spec }) => ({
      name,
      path: relativePath(pkg.project.root, file),
      isBenchmark,
      lane: spec.serialGroup,
      rank: spec.rank,
      nodeFlags: unlessEmpty(spec.nodeFlags),
      denoFlags: unlessEmpty(spec.denoFlags),
      ...describeSetups(spec.setups?.map((setup) => ({ ...setup, moduleSet: setups.get(setup.name)!.moduleSet }))),
    }));
  });

  async compile(): Promise<void> {
    const { files } = this.#plan;
    const setups = setupsOf(files);
    const summaries = this.summaries();
    const tests = files.map(({ file, spec, focus }, index): PartInput => {
      const summary = summaries[index]!;
      const unsupported = (spec.unsupported ?? []).map((what) => refusal(what, spec.moduleSet.runner));
      const errors = [...unsupported, ...(spec.refusals ?? [])].map((message) => ({ message }));
      return { summary, file, spec, focus, errors };
    });
    const others = [...setups.values()].map((spec): PartInput => ({ summary: { name: spec.name }, spec, errors: [] }));
    for (const [spec, parts] of groupBy([...tests, ...others], (part) => part.spec.moduleSet))
      this.#moduleSets.push(await this.#reach(spec, parts, []));
  }

  async link(cargo: Cargo | undefined, warnings: Diagnostic[]): Promise<LinkedParts> {
    const { package: pkg } = this.#plan;
    const judge = new PartJudge(pkg.project.files, this.#options.check);
    const moduleSets: ModuleSetInput[] = [];
    for (const moduleSet of this.#moduleSets) {
      const tests = moduleSet.parts.filter(({ file }) => file !== undefined);
      for (const part of tests) this.#refuseDoubles(part, moduleSet);
      const constEnums = [
        ...new Set((await Promise.all(tests.map((part) => judge.judge(part, this.#fileOf(part), moduleSet)))).flat()),
      ].sort();
      const { spec, parts } = moduleSet;
      const linked = constEnums.length > 0 ? await this.#reach(spec, parts, constEnums) : moduleSet;
      const modules = (await cargo?.complete({ ...linked, workingFolder: spec.root })) ?? linked.modules;
      moduleSets.push({ ...linked, modules });
    }
    warnings.push(...judge.warnings);
    const parts = moduleSets.flatMap((moduleSet) => moduleSet.parts);
    const ofTests = new Set(parts.flatMap(({ file, spec }) => [file, ...Object.values(spec.roles ?? {}).flat()]));
    const countsIn = new Map(this.#plan.files.map(({ spec, counts }) => [spec.moduleSet, counts]));
    const counts = (file: string, moduleSet: ModuleSetSpec): boolean =>
      !ofTests.has(file) && (countsIn.get(moduleSet)?.(file) ?? !isTestCode(pkg.project.root, file));
    return linkParts(moduleSets, { package: pkg, cover: this.#options.cover, counts, warnings });
  }

  /** Those that were seen before it was compiled have had the file delegated or refused. */
  #refuseDoubles(part: PartInput, { spec, modules }: ModuleSetInput): void {
    const roots = [part.file!, ...Object.values(part.spec.roles ?? {}).flat()];
    const need = doublesAmong(this.#fileOf(part), () => reach(modules, roots).map(({ ref }) => ref.file));
    if (need !== undefined && part.errors.length === 0) part.errors.push({ message: refusal(need, spec.runner) });
  }

  #fileOf({ summary }: PartInput): PlannedFile {
    return this.#filesByName().get(summary.name)!;
  }

  readonly #filesByName = lazy(() => new Map(this.#plan.files.map((file) => [file.name, file])));

  async #reach(spec: ModuleSetSpec, parts: PartInput[], constEnums: string[]): Promise<ModuleSetInput> {
    const { package: pkg, graphsOf } = this.#plan;
    const filesOf = (kind: "roles" | "engine"): string[] =>
      parts.flatMap((part) => Object.values((part.spec as PartSpec)[kind] ?? {}).flat());
    const reachIn = (graph: Graph, files: string[]): Promise<Modules> => graph.reach(files.map((file) => ({ file })));
    const graph = graphsOf(spec.rules).for(pkg.dir, constEnums);
    const own = [...parts.flatMap(({ file }) => file ?? []), ...filesOf("roles")];
    if (!spec.engineRules)
      return {
        spec,
        graph,
        parts,
        modules: await reachIn(graph, [...filesOf("engine"), ...own]),
        engineModules: undefined,
      };
    const engineModules = await reachIn(graphsOf(spec.engineRules).for(pkg.dir), filesOf("engine"));
    return { spec, graph, parts, modules: await reachIn(graph, own), engineModules };
  }
}

/** Setups of one name are one. */
function setupsOf(files: PlannedFile[]): Map<string, SetupSpec> {
  return new Map(files.flatMap(({ spec }) => spec.setups ?? []).map((setup) => [setup.name, setup]));
}
