import { realpathSync } from "node:fs";
import { basename } from "node:path";
import type { CheckResult } from "./check/checker.ts";
import type { ObjectStore } from "./compile/object-store.ts";
import { DenoWorkspace, findDenoRoot } from "./deno/workspace.ts";
import { BuildError, type Diagnostic, diagnosticsOf } from "./diagnostic.ts";
import { findFixtures } from "./link/embed.ts";
import type { Modules } from "./link/exports.ts";
import { foreignSign, hasOurTests, mayBeForeign } from "./link/foreign.ts";
import { Graph } from "./link/graph.ts";
import { type Binary, linkPackage, moduleErrors } from "./link/package.ts";
import { memoize } from "./memoize.ts";
import type { Package } from "./project/discover.ts";
import { isSourceFileName } from "./project/file-names.ts";
import type { JsonFile } from "./project/json-file.ts";
import { findRoot, type Project } from "./project/project.ts";
import { type Environment, Toolchain } from "./toolchain.ts";

export interface BuildOptions extends Environment {
  objects: ObjectStore;
  check: boolean;
  cover: boolean;
  /** Whether the binaries must run away from the checkout. */
  ships: boolean;
}

/** `sources` are the files that it was compiled from, but for dependencies. */
export type BuildResult = { warnings: Diagnostic[]; sources: string[] } & (
  { binary: Binary } | { errors: Diagnostic[] }
);

/** A package that has tests of ours. */
export interface Target {
  package: Package;
  /** Compiles its modules. The result follows when its types are checked too. */
  compile(): Promise<{ result: Promise<BuildResult> }>;
}

interface Prepared {
  package: Package;
  toolchain: Toolchain;
  entries: { file: string; isSelected: boolean }[];
  warnings: Diagnostic[];
}

const looksLikeDeno = /\bDeno\.|(from|import)\s*["'](jsr:|npm:|https?:)/;

/** One build of some packages, from the disk as it is now. */
export class Build {
  /** About test files that were left out. */
  readonly notices: Diagnostic[] = [];
  readonly #options: BuildOptions;

  constructor(options: BuildOptions) {
    this.#options = options;
    options.objects.startBuild();
  }

  /** Starts the type check, which then runs beside the compiling. */
  async start(packages: Package[]): Promise<Target[]> {
    const prepared: Prepared[] = [];
    const broken = new Map<Package, Diagnostic[]>();
    for (const pkg of packages) {
      try {
        prepared.push(await this.#prepare(pkg));
      } catch (error) {
        broken.set(pkg, diagnosticsOf(error));
      }
    }
    const ours = prepared.filter(({ entries }) => entries.some(({ isSelected }) => isSelected));
    const targets = new Map<Package, Target>();
    for (const toolchain of new Set(ours.map((entry) => entry.toolchain))) {
      const group = ours.filter((entry) => entry.toolchain === toolchain);
      const roots = group.map(({ entries }) => entries.map(({ file }) => file));
      toolchain.testFiles = roots.flat();
      const checks = memoize((listOnly: boolean) => toolchain.check(roots, listOnly));
      const hasTypeScript = toolchain.testFiles.some((file) => /\.[mc]?tsx?$/.test(file));
      if (this.#options.check && hasTypeScript) checks(false);
      group.forEach((entry, index) =>
        targets.set(entry.package, {
          package: entry.package,
          compile: () => this.#compile(entry, (listOnly) => checks(listOnly)[index]!),
        }),
      );
    }
    for (const [pkg, errors] of broken)
      targets.set(pkg, {
        package: pkg,
        compile: async () => ({ result: Promise.resolve({ errors, warnings: [], sources: [] }) }),
      });
    return packages.flatMap((pkg) => targets.get(pkg) ?? []);
  }

  /** The toolchain for a folder. Loose files that use Deno need no deno.json. */
  toolchainFor(project: Project, dir: string, files: string[]): Toolchain {
    const config = findDenoRoot(project, dir);
    const isLoose = !config && findRoot(project.files, dir) === undefined;
    const isDeno =
      config !== undefined || (isLoose && files.some((file) => looksLikeDeno.test(project.files.text(file) ?? "")));
    return this.#toolchains(project)(isDeno && (config ?? true));
  }

  graphFor(toolchain: Toolchain, dir: string, constEnums: string[] = []): Graph {
    return this.#graphs(toolchain)(JSON.stringify([toolchain.project.settings(dir).external, constEnums]));
  }

  readonly #toolchains = memoize((project: Project) =>
    memoize(
      (deno: JsonFile | boolean) =>
        new Toolchain(
          project,
          deno ? new DenoWorkspace(project, deno === true ? undefined : deno) : undefined,
          this.#options,
        ),
    ),
  );

  readonly #graphs = memoize((toolchain: Toolchain) =>
    memoize((key) => new Graph(toolchain, this.#options.objects, ...(JSON.parse(key) as [string[], string[]]))),
  );

  async #prepare(pkg: Package): Promise<Prepared> {
    const { project, dir, testFiles, selectedFiles } = pkg;
    const toolchain = this.toolchainFor(project, dir, testFiles);
    const graph = this.graphFor(toolchain, dir);
    const prepared: Prepared = { package: pkg, toolchain, entries: [], warnings: [] };
    for (const path of testFiles) {
      const file = project.files.entry(dir, basename(path))?.isSymbolicLink() ? realpathSync(path) : path;
      const isSelected = selectedFiles?.has(path) ?? true;
      const facts = mayBeForeign(project.files.text(file) ?? "") ? await graph.scan({ file }) : undefined;
      const sign = facts && foreignSign(facts);
      if (sign && !hasOurTests(facts)) {
        if (isSelected) this.notices.push({ file, message: `left out: ${sign}, and exports no TestXxx function` });
        continue;
      }
      if (sign && /^\s*(await )?(describe|it|test|suite)[.(]/m.test(project.files.text(file) ?? "")) {
        prepared.warnings.push({
          file,
          message: `${sign}, whose tests tsgo does not judge: only the TestXxx functions count`,
        });
      }
      if (!prepared.entries.some((entry) => entry.file === file)) prepared.entries.push({ file, isSelected });
    }
    return prepared;
  }

  async #compile(
    prepared: Prepared,
    check: (listOnly: boolean) => Promise<CheckResult>,
  ): Promise<{ result: Promise<BuildResult> }> {
    const { package: pkg, toolchain, entries, warnings } = prepared;
    const modules = await this.graphFor(toolchain, pkg.dir).reach(entries.map(({ file }) => ({ file })));
    const sources = [...modules.values()].filter(({ isOwn }) => isOwn).map(({ ref }) => ref.file);
    const result = this.#finish(prepared, modules, check).then(
      (binary) => ({ binary, warnings, sources }),
      (error: unknown) => ({ errors: diagnosticsOf(error), warnings, sources }),
    );
    return { result };
  }

  async #finish(
    { package: pkg, toolchain, entries, warnings }: Prepared,
    firstModules: Modules,
    check: (listOnly: boolean) => Promise<CheckResult>,
  ): Promise<Binary> {
    const { check: checksTypes, ships, cover } = this.#options;
    const own = [...firstModules.values()].filter(({ isOwn }) => isOwn);
    const syntaxErrors = own
      .flatMap(({ errors }) => errors)
      .filter(({ message }) => !message.startsWith("Cannot find module"));
    if (syntaxErrors.length > 0) throw new BuildError(...syntaxErrors);

    // Only the checker can tell that `Name.member` is an ambient const enum, which then needs the tsc front end.
    const candidates = new Set(own.flatMap(({ object }) => object.facts.features?.enumCandidates ?? []));
    const hasTypes = own.some(({ ref }) => /\.[mc]?tsx?$/.test(ref.file) || toolchain.optionsOf(ref.file).checkJs);
    const checked =
      hasTypes && (checksTypes || (candidates.size > 0 && !toolchain.deno)) ? await check(!checksTypes) : undefined;
    const constEnums = checked?.constEnums.filter((name) => candidates.has(name)).sort() ?? [];
    const graph = this.graphFor(toolchain, pkg.dir, constEnums);
    const refs = entries.map(({ file }) => ({ file }));
    let modules = constEnums.length > 0 ? await graph.reach(refs) : firstModules;
    const linkErrors = moduleErrors({ modules, package: pkg });
    const errors = [
      ...linkErrors,
      ...(checked?.errors ?? []).filter(
        ({ file, line }) => !linkErrors.some((other) => other.file === file && other.line === line),
      ),
    ];
    if (errors.length > 0) throw new BuildError(...errors);

    const shippingWarnings: Diagnostic[] = [];
    const fixtures = ships ? findFixtures(pkg, shippingWarnings) : [];
    // Embedded code is compiled in too if something may ask for it by a computed name.
    if (own.some(({ object }) => object.facts.computed.length > 0)) {
      modules = await graph.reach([
        ...refs,
        ...fixtures
          .filter(({ file, size }) => size !== undefined && isSourceFileName(file))
          .map(({ file }) => ({ file })),
      ]);
    }
    const binary = await linkPackage(
      { package: pkg, graph, entries, modules, fixtures, cover, denoFlags: toolchain.deno?.unstableFlags },
      warnings,
      shippingWarnings,
    );
    if (ships) warnings.push(...shippingWarnings);
    return binary;
  }
}
