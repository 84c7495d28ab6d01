// Takes one package from its test files to its binary.
import type { Inputs } from "../../runtime/protocol/messages.ts";
import type { Cache } from "../cache/cache.ts";
import type { CheckResult } from "../check/context.ts";
import type { DelegatedFile } from "../compat/delegation.ts";
import { heldVariableWarnings } from "../compat/probe/probe.ts";
import { type Diagnostic, diagnosticsOf, failOn } from "../diagnostic.ts";
import type { Graphs } from "../graph/graph.ts";
import type { Module, ModuleRef, Modules } from "../graph/module.ts";
import type { Toolchain } from "../graph/toolchain.ts";
import { type Binary, linkPackage, moduleErrors, type OwnTestFile } from "../link/package.ts";
import type { Package } from "../project/discover.ts";
import { isTypeScriptFileName } from "../project/file-names.ts";
import { Cargo } from "../ship/cargo.ts";
import type { PartsBuild } from "./parts-build.ts";

export interface PackageOptions {
  check: boolean;
  cover: boolean;
  /** A package with a fuzz test that matches is built to fuzz under coverage. */
  fuzz?: RegExp;
  cache: Cache;
  /** Whether files that hold only benchmarks are built. */
  benchmarks: boolean;
  /** Whether the binaries must run away from the checkout. */
  ships: boolean;
  /** Under --verify: what the tests of each package have used in place, by its name. */
  seenInPlace?: Map<string, Inputs>;
}

export type BuildResult = { warnings: Diagnostic[] } & (
  { binary: Binary; delegated: DelegatedFile[]; additions?: Diagnostic[] } | { errors: Diagnostic[] }
);

export interface Plan {
  package: Package;
  toolchain: Toolchain;
  graphs: Graphs;
  entries: OwnTestFile[];
  /** For its files of other runners, if it has any. */
  parts?: PartsBuild;
  delegated: DelegatedFile[];
  warnings: Diagnostic[];
  /** Under --cover, which files count for its own tests. It is missing where nothing says. */
  counts?(file: string): boolean;
}

/** The package's share of the type check. With `listOnly`, no errors are looked for. */
type Check = (listOnly: boolean) => Promise<CheckResult>;

export class PackageBuild {
  readonly #plan: Plan;
  readonly #options: PackageOptions;
  readonly #check: Check;
  readonly #roots: ModuleRef[];

  constructor(plan: Plan, options: PackageOptions, check: Check) {
    this.#plan = plan;
    this.#options = options;
    this.#check = check;
    this.#roots = plan.entries.map(({ file }) => ({ file }));
  }

  async compile(): Promise<{ result: Promise<BuildResult> }> {
    const { package: pkg, graphs, delegated, warnings } = this.#plan;
    const modules = await graphs.for(pkg.dir).reach(this.#roots);
    const own = [...modules.values()].filter(({ isOwn }) => isOwn);
    await this.#plan.parts?.compile();
    const result = this.#finish(modules, own).then(
      (built) => ({ ...built, delegated, warnings }),
      (error: unknown) => ({ errors: diagnosticsOf(error), warnings }),
    );
    return { result };
  }

  /** `additions` are what it has embedded unasked. */
  async #finish(firstModules: Modules, own: Module[]): Promise<{ binary: Binary; additions?: Diagnostic[] }> {
    const { package: pkg, toolchain, graphs, entries, parts, warnings } = this.#plan;
    const { ships, cover, fuzz, cache, seenInPlace } = this.#options;
    // A missing module is reported later, beside the type errors.
    const isMissingModule = ({ fault }: Diagnostic): boolean => fault === "import" || fault === "require";
    failOn(own.flatMap(({ errors }) => errors).filter((error) => !isMissingModule(error)));

    const { errors: typeErrors, constEnums } = await this.#checkTypes(own);
    const graph = graphs.for(pkg.dir, constEnums);
    let modules = constEnums.length > 0 ? await graph.reach(this.#roots) : firstModules;
    failOn(joinErrors(moduleErrors({ modules, package: pkg }), typeErrors));

    const cargo = ships ? new Cargo(pkg, parts?.fixtures ?? [], cache, seenInPlace?.get(pkg.name)) : undefined;
    if (cargo) modules = await cargo.complete({ graph, modules, workingFolder: pkg.dir });
    const linkedParts = await parts?.link(cargo, warnings);
    const denoFlags = toolchain.deno?.unstableFlags;
    const input = {
      package: pkg,
      graph,
      entries,
      modules,
      cargo: cargo?.contents(),
      cover,
      counts: this.#plan.counts,
      fuzz,
      cache,
      denoFlags,
      parts: linkedParts,
    };
    const binary = await linkPackage(input, warnings, cargo?.warnings ?? []);
    if (cargo)
      warnings.push(
        ...cargo.warnings,
        ...(parts ? heldVariableWarnings(pkg.project) : []),
        ...cargo.warningsAbout([...modules.values(), ...(linkedParts?.usersModules() ?? [])]),
      );
    return { binary, additions: cargo?.additions };
  }

  /** Gives only the `const enum`s that the modules may use. */
  async #checkTypes(own: Module[]): Promise<CheckResult> {
    const { toolchain } = this.#plan;
    const wantsErrors = this.#options.check;
    // Only the checker can tell that `Name.member` is an ambient const enum, which then needs the tsc front end.
    const candidates = new Set(own.flatMap(({ object }) => object.facts.features?.enumCandidates ?? []));
    const wantsConstEnums = candidates.size > 0 && !toolchain.deno;
    const hasTypes = own.some(({ ref }) => isTypeScriptFileName(ref.file) || toolchain.optionsOf(ref.file).checkJs);
    const needsChecker = hasTypes && (wantsErrors || wantsConstEnums);
    if (!needsChecker) return { errors: [], constEnums: [] };
    const { errors, constEnums } = await this.#check(!wantsErrors);
    return { errors, constEnums: constEnums.filter((name) => candidates.has(name)).sort() };
  }
}

/** Where both object to a line, the linker's words are kept. */
function joinErrors(linkErrors: Diagnostic[], typeErrors: Diagnostic[]): Diagnostic[] {
  const isNew = ({ file, line }: Diagnostic): boolean =>
    !linkErrors.some((other) => other.file === file && other.line === line);
  return [...linkErrors, ...typeErrors.filter(isNew)];
}
