// Takes a package's files of other runners from their sources to linked module sets.
import type { Part } from "../../runtime/protocol/parts.ts";
import type { CheckResult } from "../check/context.ts";
import type { ForeignFile } from "../compat/claims.ts";
import type { ModuleSetSpec, PartSpec } from "../compat/runner-project.ts";
import type { Diagnostic } from "../diagnostic.ts";
import { relativePath } from "../disk/paths.ts";
import type { Graph, Graphs } from "../graph/graph.ts";
import type { Module, Modules } from "../graph/module.ts";
import type { Toolchain } from "../graph/toolchain.ts";
import { type LinkedParts, linkParts, type ModuleSetInput, type PartInput, reach } from "../link/parts.ts";
import type { Package } from "../project/discover.ts";
import { isTypeScriptFileName, mayBeTestFile } from "../project/file-names.ts";
import { groupBy } from "../util/group-by.ts";
import { lazy } from "../util/memoize.ts";

export interface PlannedFile extends ForeignFile {
  /** The toolchain that judges its types. */
  checker: Toolchain;
  /** Its share of the type check. With `listOnly`, no errors are looked for. */
  check(listOnly: boolean): Promise<CheckResult>;
}

export interface PartsPlan {
  package: Package;
  files: PlannedFile[];
  graphsOf(rules: ModuleSetSpec["rules"]): Graphs;
}

const mostErrors = 20;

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

  async compile(): Promise<void> {
    const { files } = this.#plan;
    const setups = new Map(files.flatMap(({ spec }) => spec.setups ?? []).map((setup) => [setup.name, setup]));
    const tests = files.map(({ name, file, isBenchmark, spec, focus }): PartInput => {
      const { serialGroup, nodeFlags = [], denoFlags = [], setups: needed = [] } = spec;
      const unlessEmpty = (list: string[]): string[] | undefined => (list.length > 0 ? list : undefined);
      const summary: Part = {
        name,
        path: relativePath(this.#plan.package.project.root, file),
        isBenchmark,
        lane: serialGroup,
        nodeFlags: unlessEmpty(nodeFlags),
        denoFlags: unlessEmpty(denoFlags),
        setups: unlessEmpty(needed.map((setup) => setup.name)),
      };
      return { summary, file, spec, focus, errors: (spec.refusals ?? []).map((message) => ({ message })) };
    });
    const others = [...setups.values()].map((spec): PartInput => ({ summary: { name: spec.name }, spec, errors: [] }));
    for (const [spec, parts] of groupBy([...tests, ...others], (part) => part.spec.moduleSet))
      this.#moduleSets.push(await this.#reach(spec, parts, [], []));
  }

  /** `codeFixtures` are there for computed imports to find. */
  async link(codeFixtures: string[], warnings: Diagnostic[]): Promise<LinkedParts> {
    const { package: pkg } = this.#plan;
    const excused: Diagnostic[] = [];
    const moduleSets: ModuleSetInput[] = [];
    for (const moduleSet of this.#moduleSets) {
      const tests = moduleSet.parts.filter(({ file }) => file !== undefined);
      const constEnums = [
        ...new Set((await Promise.all(tests.map((part) => this.#judge(part, moduleSet, excused)))).flat()),
      ].sort();
      const hasComputed = [...moduleSet.modules.values()].some(
        ({ isOwn, object }) => isOwn && object.facts.computed.length > 0,
      );
      const more = hasComputed ? codeFixtures : [];
      moduleSets.push(
        constEnums.length + more.length > 0
          ? await this.#reach(moduleSet.spec, moduleSet.parts, constEnums, more)
          : moduleSet,
      );
    }
    warnings.push(...summarise(excused));
    const parts = moduleSets.flatMap((moduleSet) => moduleSet.parts);
    const ofTests = new Set(parts.flatMap(({ file, spec }) => [file, ...Object.values(spec.roles ?? {}).flat()]));
    const isTestCode = (file: string): boolean =>
      ofTests.has(file) || /__mocks__|\.config\.\w+$/.test(file) || mayBeTestFile(pkg.project.root, file);
    return linkParts(moduleSets, { package: pkg, cover: this.#options.cover, isTestCode, warnings });
  }

  async #reach(spec: ModuleSetSpec, parts: PartInput[], constEnums: string[], more: string[]): Promise<ModuleSetInput> {
    const { package: pkg, graphsOf } = this.#plan;
    const filesOf = (kind: "roles" | "engine"): string[] =>
      parts.flatMap((part) => Object.values((part.spec as PartSpec)[kind] ?? {}).flat());
    const reachIn = (graph: Graph, files: string[]): Promise<Modules> => graph.reach(files.map((file) => ({ file })));
    const graph = graphsOf(spec.rules).for(pkg.dir, constEnums);
    const own = [...parts.flatMap(({ file }) => file ?? []), ...filesOf("roles"), ...more];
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

  /** Gives a file its errors, and returns the `const enum`s that its modules may use. */
  async #judge(
    part: PartInput,
    { spec: moduleSet, modules }: ModuleSetInput,
    excused: Diagnostic[],
  ): Promise<string[]> {
    const { file, spec, checker, check } = this.#plan.files.find(({ name }) => name === part.summary.name)!;
    const own = lazy(() =>
      reach(modules, [file, ...Object.values(spec.roles ?? {}).flat()]).filter(({ isOwn }) => isOwn),
    );
    const isDenos = moduleSet.runner === "deno";
    if (isDenos) part.summary.setsPermissions = own().some((module) => this.#mentionsPermissions(module)) || undefined;
    // Only under Deno is a module that does not build sure to be loaded.
    const certain = (isDenos ? own() : [modules.get(file)!]).flatMap(({ errors }) => errors);
    if (spec.isTypesOnly) part.typeTests = await this.#typeTestsOf(file);
    else part.errors.push(...certain.slice(0, mostErrors));
    const candidates = lazy(() => new Set(own().flatMap(({ object }) => object.facts.features?.enumCandidates ?? [])));
    const isTyped = (path: string): boolean => isTypeScriptFileName(path) || Boolean(checker.optionsOf(path).checkJs);
    const hasTypes = isTyped(file) || own().some(({ ref }) => isTyped(ref.file));
    const wantsErrors = this.#options.check;
    if (part.errors.length > 0 || !hasTypes || !(wantsErrors || (candidates().size > 0 && !checker.deno))) return [];
    const { errors, constEnums } = await check(!wantsErrors);
    const isFatal = errors.length > 0 && (spec.checksTypes || (!checker.deno && checker.isIncluded(file)));
    // A type test whose error was left out would pass.
    (isFatal ? part.errors : excused).push(...(spec.isTypesOnly ? errors : errors.slice(0, mostErrors)));
    return constEnums.filter((name) => candidates().has(name));
  }

  async #typeTestsOf(file: string): Promise<PartInput["typeTests"]> {
    const { declaredTests } = await import("../scan/declared-tests.ts");
    const tests = declaredTests(file, this.#plan.package.project.files.text(file) ?? "");
    return { tests, wereChecked: this.#options.check };
  }

  #mentionsPermissions({ ref }: Module): boolean {
    return /(?<!\.)\bpermissions\b/.test(this.#plan.package.project.files.text(ref.file) ?? "");
  }
}

/** Their runner has never looked at these, so there may be many. */
function summarise(errors: Diagnostic[]): Diagnostic[] {
  const place = ({ file = "", line = 0 }: Diagnostic): string => `${file}:${String(line).padStart(9)}`;
  const distinct = [...new Map(errors.map((error) => [place(error), error])).values()].sort((a, b) =>
    place(a) < place(b) ? -1 : 1,
  );
  const [first] = distinct;
  if (!first) return [];
  const others = distinct.length > 1 ? `, and nor do ${distinct.length - 1} more` : "";
  return [
    {
      ...first,
      message: `${first.message.split("\n")[0]} (this fails nothing, as no tsconfig includes the test${others})`,
    },
  ];
}
