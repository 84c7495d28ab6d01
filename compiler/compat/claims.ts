// Whose each file is: ours, another runner's, or nobody's.
import { basename, dirname, extname, resolve } from "node:path";
import type { Focus } from "../../runtime/protocol/focus.ts";
import { Names } from "../../runtime/protocol/names.ts";
import { BuildError, type Diagnostic } from "../diagnostic.ts";
import { kindAt } from "../disk/files.ts";
import type { Package } from "../project/discover.ts";
import { isDenoBenchName, isSourceFileName, isTestFileName, mayBeTestFile } from "../project/file-names.ts";
import type { JsonFile } from "../project/json-file.ts";
import { fileCandidates } from "../resolve/candidates.ts";
import { findDenoRoot } from "../resolve/deno/workspace.ts";
import { focusIn } from "../scan/focus.ts";
import { memoize } from "../util/memoize.ts";
import { Configurations, type Configured } from "./configurations.ts";
import { isDenoTestPath } from "./deno/discovery.ts";
import { denoProjects } from "./deno/projects.ts";
import type { Signs } from "./read-signs.ts";
import { type FileSpec, type RunnerContext, runnerNames, type RunnerProject } from "./runner-project.ts";
import { SearchCheck } from "./search-check.ts";
import { suffixOf } from "./several-starts.ts";
import { Starts } from "./starts.ts";

export const runnerBySpecifier: Record<string, Configured> = {
  vitest: "vitest",
  "@jest/globals": "jest",
  mocha: "mocha",
  "node:test": "node:test",
};
const playwright = "@playwright/test";
export const unsupportedRunners = ["bun:test", "ava", playwright];

export interface ForeignFile {
  /** That of its top-level test. */
  name: string;
  file: string;
  isBenchmark: boolean | undefined;
  runnerProject: RunnerProject;
  spec: FileSpec;
  focus: Focus[] | undefined;
}

export interface Claimed {
  foreign: ForeignFile[];
  /** The test files that are left to our own rules. */
  ours: string[];
  /** Those that have taken a file. */
  runnerProjects: Set<RunnerProject>;
  notices: Diagnostic[];
}

export class Claims {
  readonly configurations: Configurations;
  readonly #context: RunnerContext;
  readonly #starts: Starts;
  /** Several packages may have cause for one notice. */
  readonly #noted = new Set<string>();

  constructor(context: RunnerContext) {
    this.#context = context;
    this.#starts = new Starts(context);
    this.configurations = new Configurations(context, this.#starts);
  }

  /** `wantsBenchmarks` keeps the files that hold only those. */
  async of(pkg: Package, wantsBenchmarks: boolean): Promise<Claimed> {
    const claimed: Claimed = { foreign: [], ours: [], runnerProjects: new Set(), notices: [] };
    const names = new Names();
    if (pkg.sources!.length > 0) await this.#starts.check(pkg.dir);
    const unseen = await this.#unseenFilesOf(pkg, claimed);
    for (const file of [...pkg.sources!, ...pkg.otherFiles!, ...unseen.keys()]) {
      const isSelected = pkg.selectedFiles?.has(file) ?? true;
      const owner = unseen.get(file) ?? (await this.#ownerOf(file, pkg));
      if (owner === "ours") claimed.ours.push(file);
      if (owner === "ours" || !isSelected) continue;
      if (typeof owner === "object" && "message" in owner) {
        this.#note(claimed, owner);
        continue;
      }
      if (await this.configurations.isExcludedFrom(pkg.namedFolder, file, owner)) {
        const message = "left out, as the configuration further out excludes it: name the folder to run its own suite";
        this.#note(claimed, { file: pkg.dir, message });
        continue;
      }
      for (const runnerProject of owner) {
        const isBenchmark = runnerProject.isBenchmark?.(file) || undefined;
        if (isBenchmark && !wantsBenchmarks) continue;
        const name = names.unique("", basename(file) + suffixOf(runnerProject, owner));
        const focus = isPlainName(file) ? await focusIn(pkg, file, false) : undefined;
        const spec = await this.#specOf(file, runnerProject, unseen.has(file));
        this.#note(claimed, spec.notice);
        claimed.foreign.push({
          name,
          file,
          isBenchmark,
          focus,
          runnerProject,
          spec,
        });
        claimed.runnerProjects.add(runnerProject);
      }
    }
    for (const { start, runner } of claimed.runnerProjects)
      this.#note(claimed, this.#starts.noticeOfSeveralScripts(start.folder, runner));
    // The script of a nested package with no tests, such as an example, is of no interest.
    const scripted = claimed.runnerProjects.size > 0 ? pkg.dir : pkg.namedFolder;
    for (const notice of this.#starts.noticesOfLeftOutParts(scripted)) this.#note(claimed, notice);
    if (this.#context.ships && claimed.foreign.length > 0)
      for (const notice of this.#starts.noticesOfStoredVariables(pkg.dir)) this.#note(claimed, notice);
    return claimed;
  }

  /** The runner projects that the script of a folder starts, whether or not they take any file. */
  async startedFor(folder: string): Promise<RunnerProject[]> {
    const denoRoot = findDenoRoot(this.#context.project, folder);
    if (!denoRoot) return this.configurations.startedFor(folder);
    return this.#denoProjects(denoRoot).filter(({ start }) => start.command);
  }

  async #unseenFilesOf(pkg: Package, claimed: Claimed): Promise<Map<string, RunnerProject[]>> {
    if (pkg.deepPatterns.length === 0) return new Map();
    const runnerProjects = await this.configurations.inFolder(pkg.dir, pkg.dir === pkg.namedFolder);
    if (runnerProjects.length === 0) return new Map();
    const check = new SearchCheck(pkg, runnerProjects);
    this.#note(claimed, await check.checkEmptyStarts(this.#context));
    const found = await check.unseenFiles(this.configurations);
    for (const pattern of pkg.deepPatterns) pkg.filesByPattern.get(pattern)!.push(...found.keys());
    return found;
  }

  #note({ notices }: Claimed, notice: Diagnostic | undefined): void {
    const key = JSON.stringify(notice);
    if (!notice || this.#noted.has(key)) return;
    this.#noted.add(key);
    notices.push(notice);
  }

  /** A file with tests of both kinds can follow only one set of rules, and must not lose the others in silence. */
  async #specOf(file: string, runnerProject: RunnerProject, isUnseen: boolean): Promise<FileSpec> {
    const spec = await runnerProject.specOf(file);
    const lacking = (noun: string): FileSpec => ({ ...spec, unsupported: [...(spec.unsupported ?? []), noun] });
    if (isUnseen) return lacking("a test file outside its package's own folders");
    if (!isPlainName(file)) return lacking(nounOfName(file));
    const { exportsTests, specifiers } = await this.#context.signsOf(file);
    if (specifiers.includes(playwright)) return lacking(`an import of ${playwright}`);
    if (!exportsTests || !specifiers.includes("tsgo/testing")) return spec;
    return {
      ...spec,
      refusals: [
        ...(spec.refusals ?? []),
        "this file also exports tests of tsgo's, which would not run: move them to a file of their own",
      ],
    };
  }

  async #ownerOf(file: string, pkg: Package): Promise<"ours" | RunnerProject[] | Diagnostic> {
    if (!isPlainName(file)) return this.#ownerOfOther(file);
    const { project, signsOf } = this.#context;
    const denoRoot = findDenoRoot(project, pkg.dir);
    const configured = denoRoot
      ? this.#denoProjectsTaking(file, denoRoot)
      : await this.configurations.projectsTaking(file);
    const isInPlainSight = !pkg.passedOver!.has(file);
    const name = basename(file);
    if (configured.length === 0 && !(isInPlainSight && (mayBeTestFile(project.root, file) || isDenoBenchName(name))))
      return [];
    const signs = await signsOf(file);
    const hasOurName = isTestFileName(name) || (/[._]spec\.\w+$/.test(name) && signs.exportsTests);
    const mayBeOurs = isInPlainSight && hasOurName;
    const hasOthers =
      signs.callsGlobals ||
      (signs.registers && signs.specifiers.some((specifier) => Object.hasOwn(runnerBySpecifier, specifier)));
    // Under any other name, an export such as TestServer is a helper.
    const isMeantForUs = hasOurName || signs.specifiers.includes("tsgo/testing");
    if (signs.exportsTests && isMeantForUs && !hasOthers) return mayBeOurs ? "ours" : [];
    const unsupported = signs.specifiers.find((specifier) => unsupportedRunners.includes(specifier));
    const borrowsExpect = unsupported === playwright && hasOthers && configured.length > 0;
    if (unsupported !== undefined && !borrowsExpect)
      return { file, message: `left out: it imports ${unsupported}, whose files --compat does not run` };

    const missingScript = hasOthers || signs.usesDenoTest ? this.#starts.noticeOfMissingScript(pkg.dir) : undefined;
    if (missingScript && configured.length === 0) return missingScript;

    const runner = await this.#runnerOf(file, signs);
    const isDenos = runner === undefined || runner === "node:test";
    if (denoRoot && isDenos) return configured;
    if (runner !== undefined) {
      const ofRunner = await this.configurations.projectsTaking(file, runner);
      const isMissed = ofRunner.length === 0 && signs.registers && mayBeOurs && runner === "node:test";
      return isMissed ? { file, message: "left out: the project's test script does not name it" } : ofRunner;
    }
    const usesDeno = signs.usesDenoTest || (isDenoBenchName(name) && /\bDeno\.bench\b/.test(project.files.text(file)!));
    if (usesDeno && (isDenoTestPath(project, file) || isDenoBenchName(name))) return this.#denoProjects(undefined);
    if (configured.length > 0) return (await this.#noticeOfNoSign(file, signs, configured[0]!)) ?? configured;
    if (!signs.callsGlobals) return mayBeOurs ? "ours" : [];
    if (this.#starts.isChosenIn(pkg.dir) || (await this.configurations.hasAnyFor(file))) return [];
    const message =
      "left out: it calls describe, it or test, and the project has no Vitest, Jest or Mocha: install its runner";
    return { file, message };
  }

  /** A configuration that cannot be read is reported for the sources. Here it may be only a fixture. */
  async #ownerOfOther(file: string): Promise<RunnerProject[]> {
    try {
      const taking = await this.configurations.projectsTaking(file);
      return taking.filter((found) => found.runner !== "node:test" && !this.configurations.isOnlyInstalled(found));
    } catch (error) {
      if (error instanceof BuildError) return [];
      throw error;
    }
  }

  /** Set if the runner is only installed, and neither the file nor a helper beside it calls that runner's globals. */
  async #noticeOfNoSign(file: string, signs: Signs, runnerProject: RunnerProject): Promise<Diagnostic | undefined> {
    if (signs.callsGlobals || !this.configurations.isOnlyInstalled(runnerProject)) return undefined;
    const usesRunner = (helper: Signs): boolean => helper.callsGlobals || importedBy(helper) === runnerProject.runner;
    if ((await this.#signsOfHelpers(file, signs)).some(usesRunner)) return undefined;
    const name = runnerNames[runnerProject.runner];
    return { file, message: `left out: it shows no sign of ${name}, which is only installed: start that in a script` };
  }

  /** The runner that a file imports, itself or through the helpers beside it. */
  async #runnerOf(file: string, signs: Signs): Promise<Configured | undefined> {
    const direct = importedBy(signs);
    // Such a file takes only mocks from node:test, and its tests from another runner.
    if (direct === "node:test" && signs.callsGlobals) return undefined;
    if (direct !== undefined || signs.callsGlobals || signs.usesDenoTest || !isTestFileName(basename(file)))
      return direct;
    return (await this.#signsOfHelpers(file, signs)).map(importedBy).find((runner) => runner !== undefined);
  }

  #signsOfHelpers(file: string, { specifiers }: Signs): Promise<Signs[]> {
    const helpers = specifiers
      .filter((written) => written.startsWith("."))
      .flatMap((specifier) => {
        const path = resolve(dirname(file), specifier);
        const candidates = [path, resolve(path, "index")].flatMap((stem) => fileCandidates(stem, "ts"));
        return candidates.find((candidate) => kindAt(candidate) === "file") ?? [];
      });
    return Promise.all(helpers.map((helper) => this.#context.signsOf(helper)));
  }

  /** No start of `deno test` runs benchmarks, so they are measured once. */
  #denoProjectsTaking(file: string, config: JsonFile): RunnerProject[] {
    const taking = this.#denoProjects(config).filter((runnerProject) => runnerProject.includes(file));
    return isDenoBenchName(basename(file)) ? taking.slice(0, 1) : taking;
  }

  readonly #denoProjects = memoize((config: JsonFile | undefined) => denoProjects(this.#context, this.#starts, config));
}

function isPlainName(file: string): boolean {
  return isSourceFileName(file) && !basename(file).startsWith(".");
}

function nounOfName(file: string): string {
  return `a test file named ${basename(file).startsWith(".") ? ".*" : `*${extname(file)}`}`;
}

function importedBy({ specifiers }: Signs): Configured | undefined {
  return Object.entries(runnerBySpecifier).find(([specifier]) => specifiers.includes(specifier))?.[1];
}
