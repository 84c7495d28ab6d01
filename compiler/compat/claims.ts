// Whose each file is: ours, another runner's, or nobody's.
import { basename, dirname, resolve } from "node:path";
import { Names } from "../../runtime/protocol/names.ts";
import type { Runner } from "../../runtime/protocol/parts.ts";
import { findDenoRoot } from "../deno/workspace.ts";
import { BuildError, type Diagnostic } from "../diagnostic.ts";
import { kindAt } from "../disk/files.ts";
import { ancestors, isWithin } from "../disk/paths.ts";
import { memoize } from "../memoize.ts";
import type { Package } from "../project/discover.ts";
import { isDenoBenchName, isTestFileName, mayBeTestFile } from "../project/file-names.ts";
import type { JsonFile } from "../project/json-file.ts";
import { fileCandidates } from "../resolve/candidates.ts";
import { denoSuite, isDenoTestPath } from "./deno.ts";
import { jestSuites } from "./jest.ts";
import { mochaSuites } from "./mocha.ts";
import { nodeTestSuites } from "./node-test.ts";
import type { Signs } from "./read-signs.ts";
import type { FileSpec, Suite, SuiteContext, SuiteFinder } from "./suite.ts";
import { vitestSuites } from "./vitest.ts";

type Configured = Exclude<Runner, "deno">;

/** For a file that shows no sign of its runner, the first whose configuration takes it. */
const finders: Record<Configured, SuiteFinder> = {
  vitest: vitestSuites,
  jest: jestSuites,
  mocha: mochaSuites,
  "node:test": nodeTestSuites,
};
export const runnerBySpecifier: Record<string, Configured> = {
  vitest: "vitest",
  "@jest/globals": "jest",
  mocha: "mocha",
  "node:test": "node:test",
};
export const unsupportedRunners = ["bun:test", "ava", "@playwright/test"];

export interface ForeignFile {
  /** That of its top-level test. */
  name: string;
  file: string;
  isBenchmark: boolean | undefined;
  spec: FileSpec;
}

export interface Claimed {
  foreign: ForeignFile[];
  /** The test files that are left to our own rules. */
  ours: string[];
  notices: Diagnostic[];
}

export class Claims {
  /** The errors of configurations that a nearer one has made needless for some file. */
  readonly passedOver = new Set<unknown>();
  readonly #context: SuiteContext;

  constructor(context: SuiteContext) {
    this.#context = context;
  }

  /** `wantsBenchmarks` keeps the files that hold only those. */
  async of(pkg: Package, wantsBenchmarks: boolean): Promise<Claimed> {
    const claimed: Claimed = { foreign: [], ours: [], notices: [] };
    const names = new Names();
    for (const file of pkg.sources!) {
      const isSelected = pkg.selectedFiles?.has(file) ?? true;
      const owner = await this.#ownerOf(file, pkg);
      if (owner === "ours") claimed.ours.push(file);
      if (owner === "ours" || !isSelected) continue;
      if (typeof owner === "object" && "message" in owner) {
        claimed.notices.push(owner);
        continue;
      }
      if (await this.#isExcludedFromAbove(file, owner, pkg)) {
        const message = "left out, as the configuration further out excludes it: name the folder to run its own suite";
        if (!claimed.notices.some(({ file: noted }) => noted === pkg.dir))
          claimed.notices.push({ file: pkg.dir, message });
        continue;
      }
      for (const suite of owner) {
        const isBenchmark = suite.isBenchmark?.(file) || undefined;
        if (isBenchmark && !wantsBenchmarks) continue;
        const project = owner.length > 1 ? `@${(suite.name ?? "").replaceAll("/", "_")}` : "";
        const name = names.unique("", basename(file) + project);
        claimed.foreign.push({ name, file, isBenchmark, spec: await this.#specOf(file, suite) });
      }
    }
    return claimed;
  }

  /** Whether a suite further in takes the file, which its runner would leave out in the folder that was named. */
  async #isExcludedFromAbove(file: string, owner: Suite[], { namedFolder }: Package): Promise<boolean> {
    const [first] = owner;
    if (!first?.excludes) return false;
    for (const folder of this.#foldersAbove(namedFolder)) {
      const suites = await this.#suitesAt(`${first.runner}\0${folder}`).catch(() => []);
      if (suites.length > 0) return suites.every((suite) => !owner.includes(suite) && suite.excludes!(file));
    }
    return false;
  }

  /** A file with tests of both kinds can follow only one set of rules, and must not lose the others in silence. */
  async #specOf(file: string, suite: Suite): Promise<FileSpec> {
    const spec = suite.specOf(file);
    const { exportsTests, specifiers } = await this.#context.signsOf(file);
    if (!exportsTests || !specifiers.includes("tsgo/testing")) return spec;
    return {
      ...spec,
      refusals: [
        ...(spec.refusals ?? []),
        "this file also exports tests of tsgo's, which would not run: move them to a file of their own",
      ],
    };
  }

  async #ownerOf(file: string, pkg: Package): Promise<"ours" | Suite[] | Diagnostic> {
    const { project, signsOf } = this.#context;
    const denoRoot = findDenoRoot(project, pkg.dir);
    const configured = denoRoot
      ? [this.#denoSuite(denoRoot)].filter((suite) => suite.includes(file))
      : await this.#configuredFor(file);
    const isInPlainSight = !pkg.passedOver!.has(file);
    const name = basename(file);
    if (configured.length === 0 && !(isInPlainSight && (mayBeTestFile(project.root, file) || isDenoBenchName(name))))
      return [];
    const signs = await signsOf(file);
    const mayBeOurs = isInPlainSight && (isTestFileName(name) || (/[._]spec\.\w+$/.test(name) && signs.exportsTests));
    const hasOthers =
      signs.callsGlobals ||
      (signs.registers && signs.specifiers.some((specifier) => Object.hasOwn(runnerBySpecifier, specifier)));
    if (signs.exportsTests && !hasOthers) return mayBeOurs ? "ours" : [];
    const unsupported = signs.specifiers.find((specifier) => unsupportedRunners.includes(specifier));
    if (unsupported !== undefined)
      return { file, message: `left out: it imports ${unsupported}, whose files --compat does not run` };

    const runner = await this.#runnerOf(file, signs);
    const isDenos = runner === undefined || runner === "node:test";
    if (denoRoot && isDenos) return configured;
    if (runner !== undefined) {
      const ofRunner = await this.#configuredFor(file, runner);
      const isMissed = ofRunner.length === 0 && signs.registers && mayBeOurs && runner === "node:test";
      return isMissed ? { file, message: "left out: the project's test script does not name it" } : ofRunner;
    }
    const usesDeno = signs.usesDenoTest || (isDenoBenchName(name) && /\bDeno\.bench\b/.test(project.files.text(file)!));
    if (usesDeno && (isDenoTestPath(project, file) || isDenoBenchName(name))) return [this.#denoSuite(undefined)];
    if (configured.length > 0) return configured;
    if (!signs.callsGlobals) return mayBeOurs ? "ours" : [];
    const hasRunner = await this.#hasRunnerFor(file);
    return hasRunner
      ? []
      : {
          file,
          message:
            "left out: it calls describe, it or test, and the project has no Vitest, Jest or Mocha: install its runner",
        };
  }

  /** The runner that a file imports, itself or through the helpers beside it. */
  async #runnerOf(file: string, signs: Signs): Promise<Configured | undefined> {
    const importedBy = ({ specifiers }: Signs): Configured | undefined =>
      Object.entries(runnerBySpecifier).find(([specifier]) => specifiers.includes(specifier))?.[1];
    const direct = importedBy(signs);
    // Such a file takes only mocks from node:test, and its tests from another runner.
    if (direct === "node:test" && signs.callsGlobals) return undefined;
    if (direct !== undefined || signs.callsGlobals || signs.usesDenoTest || !isTestFileName(basename(file)))
      return direct;
    for (const specifier of signs.specifiers.filter((written) => written.startsWith("."))) {
      const path = resolve(dirname(file), specifier);
      const helper = [path, resolve(path, "index")]
        .flatMap((stem) => fileCandidates(stem, "ts"))
        .find((candidate) => kindAt(candidate) === "file");
      const runner = helper === undefined ? undefined : importedBy(await this.#context.signsOf(helper));
      if (runner !== undefined) return runner;
    }
    return undefined;
  }

  /**
   * The suites that take a file. The nearest configuration counts, unless one further out has several projects: then
   * that is how the project runs its tests.
   */
  async #configuredFor(file: string, only?: Configured): Promise<Suite[]> {
    const folders = this.#foldersAbove(dirname(file));
    const configurations = await this.#configurationsAbove(`${only ?? ""}\0${dirname(file)}`);
    const taking = configurations.filter((suites) => suites.some((suite) => suite.includes(file)));
    const chosen = taking.findLast((suites) => suites.length > 1) ?? taking[0] ?? [];
    if (configurations.length > 0 || !only) return chosen.filter((suite) => suite.includes(file));
    const home = folders.find((folder) => this.#context.project.packageJsonIn(folder)) ?? this.#context.project.root;
    return (await this.#suitesAt(`${only}\0${home}\0needed`)).filter((suite) => suite.includes(file));
  }

  /** Nearest first. The key is a runner, or nothing for any, and a folder. */
  readonly #configurationsAbove = memoize(async (key): Promise<Suite[][]> => {
    const [only, start] = key.split("\0") as [Configured | "", string];
    const configurations: Suite[][] = [];
    for (const folder of this.#foldersAbove(start)) {
      const hasNearer = configurations.length > 0;
      for (const runner of only ? [only] : (Object.keys(finders) as Configured[])) {
        if (await this.#isProjectOfOuter(runner, folder)) continue;
        const suites = await this.#suitesAt(`${runner}\0${folder}`).catch((error) => this.#passOver(error, hasNearer));
        if (suites.length > 0) configurations.push(suites);
      }
    }
    return configurations;
  });

  /** Then its configuration has been read already, and may make no sense alone. */
  async #isProjectOfOuter(runner: Configured, folder: string): Promise<boolean> {
    for (const outer of this.#foldersAbove(folder).slice(1)) {
      const suites = await this.#suitesAt(`${runner}\0${outer}`).catch(() => []);
      if (suites.length > 1 && suites.some(({ root }) => root === folder)) return true;
    }
    return false;
  }

  /** One that cannot be read may be only a base for those further in. */
  #passOver(error: unknown, hasNearer: boolean): Suite[] {
    if (!hasNearer || !(error instanceof BuildError)) throw error;
    this.passedOver.add(error);
    return [];
  }

  async #hasRunnerFor(file: string): Promise<boolean> {
    const keys = this.#foldersAbove(dirname(file)).flatMap((folder) =>
      Object.keys(finders).map((runner) => `${runner}\0${folder}`),
    );
    return (
      await Promise.all(
        keys.map((key) =>
          this.#suitesAt(key).then(
            ({ length }) => length > 0,
            () => true,
          ),
        ),
      )
    ).includes(true);
  }

  /** Nearest first. */
  readonly #foldersAbove = memoize((folder): string[] =>
    ancestors(folder).filter((above) => isWithin(this.#context.project.root, above)),
  );

  readonly #suitesAt = memoize((key): Promise<Suite[]> => {
    const [runner, folder, isNeeded] = key.split("\0") as [Configured, string, string?];
    return finders[runner](folder, this.#context, isNeeded !== undefined);
  });

  readonly #denoSuite = memoize((config: JsonFile | undefined): Suite => denoSuite(this.#context.project, config));
}
