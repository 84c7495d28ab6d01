import { dirname } from "node:path";
import { cacheKey } from "../cache/cache.ts";
import type { Diagnostic } from "../diagnostic.ts";
import { isInNodeModules } from "../disk/paths.ts";
import { groupBy } from "../group-by.ts";
import { memoize } from "../memoize.ts";
import { isDeclarationFileName } from "../project/file-names.ts";
import type { TsConfig } from "../project/tsconfig-file.ts";
import type { CheckContext, CheckResult } from "./context.ts";
import { checkMethods, type Learnt, type Method } from "./methods.ts";
import { Passes } from "./passes.ts";
import { type CheckSettings, portable } from "./settings.ts";
import { ambientConstEnums, rawImportLines } from "./sources.ts";
import { runTsc } from "./tsc.ts";
import { isSyntaxError, reachOf, type TscError, type TscReport } from "./tsc-output.ts";

/** A group of roots that has no result yet, with what the latest attempt found in it. */
interface Request extends CheckResult {
  roots: string[];
  key: string;
  resolve(result: CheckResult): void;
}

const cannotFindModule = 2307;
/** The errors of TypeScript's parser have lower codes than this. */
const endOfParserCodes = 1200;

/** Checks the packages of one tsconfig in one program, and gives each the errors in the files that it reaches. */
export class Checker {
  readonly #context: CheckContext;
  readonly #settings: CheckSettings;
  readonly #passes: Passes;
  readonly #learnt: Learnt = {};

  constructor(context: CheckContext, config: TsConfig) {
    this.#context = context;
    this.#settings = context.settingsOf(config);
    this.#passes = new Passes(context.project, context.cache, this.#settings);
  }

  /** Each group of roots gets its result as soon as that is known. With `listOnly`, no errors are looked for. */
  check(groups: string[][], listOnly = false): Promise<CheckResult>[] {
    const { project, configs, isClassic } = this.#context;
    const { config, nativeOptions, classicOptions, globals, own } = this.#settings;
    const ambient = [...globals, ...configs.ambientFiles(config, groups.flat().map(dirname))];
    const settings = portable(project.root, [nativeOptions, classicOptions, ambient, own, isClassic, listOnly]);
    const settingsKey = cacheKey("settings", settings);
    const pending: Request[] = [];
    const results = groups.map((roots) => {
      const key = cacheKey("check", settingsKey, portable(project.root, roots));
      const passed = this.#passes.find(key);
      if (passed) return Promise.resolve(passed);
      return new Promise<CheckResult>((resolve) => pending.push({ roots, key, resolve, errors: [], constEnums: [] }));
    });
    if (pending.length === 0) return results;
    const work = this.#checkPending(pending, ambient, listOnly);
    // If the work throws, so does each result that it has not settled.
    return results.map((result) => Promise.race([result, work.then(() => result)]));
  }

  async #checkPending(requests: Request[], ambient: string[], listOnly: boolean): Promise<void> {
    let failing = requests;
    const roots = requests.flatMap((request) => request.roots);
    for (const method of checkMethods(roots, this.#context, this.#settings, this.#learnt)) {
      const options = listOnly ? { ...method.options, noCheck: true } : method.options;
      failing = await this.#attempt({ ...method, options }, failing, ambient);
      if (failing.length === 0 || listOnly) break;
    }
    for (const { resolve, errors, constEnums } of failing) resolve({ errors: listOnly ? [] : errors, constEnums });
  }

  /**
   * Settles the requests that pass, and returns the others. A syntax error anywhere hides all other errors, so the
   * roots that reach one are taken out, and the rest are checked again.
   */
  async #attempt(method: Method, requests: Request[], ambient: string[]): Promise<Request[]> {
    const { project, tempDir } = this.#context;
    const failed: Request[] = [];
    let extraRoots = method.extraRoots();
    let open = requests;
    while (open.length > 0) {
      const roots = new Set([...ambient, ...extraRoots, ...open.flatMap((request) => request.roots)]);
      const report = await runTsc(method.command, method.options, [...roots], project.root, tempDir());
      if (report.failures.length > 0) {
        this.#noteRefusal(open, report.failures);
        return [...failed, ...open];
      }
      const errors = await this.#errorsThatCount(report);
      const verdicts = this.#judge(open, report, errors, ambient);
      failed.push(...verdicts.failed);

      const soundRoots = withoutSyntaxErrors(extraRoots, report, errors);
      const hasTakenOutNothing = verdicts.undecided.length === open.length && soundRoots.length === extraRoots.length;
      if (hasTakenOutNothing) {
        // The errors are in no file of ours, so they are everyone's.
        for (const request of open) request.errors = errors;
        return [...failed, ...open];
      }
      extraRoots = soundRoots;
      open = verdicts.undecided;
    }
    return failed;
  }

  /** Gives each request the errors in the files that it reaches, and settles it if it surely has none. */
  #judge(
    requests: Request[],
    report: TscReport,
    errors: TscError[],
    ambient: string[],
  ): { failed: Request[]; undecided: Request[] } {
    const failed: Request[] = [];
    const undecided: Request[] = [];
    const mayHideErrors = errors.some(isSyntaxError);
    const everywhere = reachOf(report, ambient);
    for (const request of requests) {
      const reach = new Set([...reachOf(report, request.roots), ...everywhere]);
      const found = errors.filter(({ file }) => reach.has(file!));
      const constEnums = [...new Set([...reach].flatMap(this.#constEnumsIn))];
      request.constEnums = constEnums;
      if (found.length > 0) {
        request.errors = found;
        failed.push(request);
      } else if (mayHideErrors) {
        undecided.push(request);
      } else {
        request.resolve({ errors: [], constEnums });
        this.#passes.keep(request.key, reach, report, constEnums);
      }
    }
    return { failed, undecided };
  }

  #noteRefusal(requests: Request[], failures: TscError[]): void {
    this.#learnt.optionsWereRefused = true;
    for (const request of requests) {
      // Errors that an earlier method found in the code say more than this one's refusal.
      if (request.errors.length === 0) request.errors = failures.map((failure) => this.#placeInConfig(failure));
    }
  }

  async #errorsThatCount(report: TscReport): Promise<TscError[]> {
    const errors = report.errors.filter((error) => !this.#isAboutRawImport(error));
    this.#learnt.missesDeno ||= errors.some(({ message }) => /(name|namespace) 'Deno'/.test(message));
    const counted: TscError[] = [];
    for (const [file, found] of groupBy(errors, (error) => error.file!))
      counted.push(...(await this.#underOwnConfig(file, found)));
    return counted;
  }

  /** A file of another project, as in a workspace, is judged by its own tsconfig. A dependency is not judged. */
  async #underOwnConfig(file: string, errors: TscError[]): Promise<TscError[]> {
    // A dependency that cannot be parsed stops the whole check, so that much must be said of it.
    if (isInNodeModules(file)) return errors.some(({ code }) => code < endOfParserCodes) ? errors : [];
    if (isDeclarationFileName(file)) return errors;
    const ours = this.#settings.config;
    const theirs = this.#context.configs.forFile(file);
    const isOtherProject = theirs !== ours && theirs.path !== undefined && ours.path !== undefined;
    if (!isOtherProject || this.#context.isDeferred) return errors;
    const checker = new Checker({ ...this.#context, isDeferred: true }, theirs);
    const result = await checker.check([[file]])[0]!;
    return (result.errors as TscError[]).filter((error) => error.file === file);
  }

  /** TypeScript does not know that a file can be imported as text or bytes. */
  #isAboutRawImport({ code, file, line }: TscError): boolean {
    return code === cannotFindModule && this.#rawImportLinesIn(file!).includes(line!);
  }

  /** Points an error in our temporary tsconfig at the line of the project's that caused it. */
  #placeInConfig({ message }: TscError): Diagnostic {
    const { origins, path } = this.#settings.config;
    const quotedNames = [...message.matchAll(/'(?:--)?(\w+)/g)].map((match) => match[1]!);
    const option = quotedNames.find((name) => Object.hasOwn(origins, name));
    if (option === undefined) return { file: path, message };
    return origins[option]!.errorAt(["compilerOptions", option], message).diagnostics[0]!;
  }

  readonly #constEnumsIn = memoize((file): string[] => ambientConstEnums(file, this.#textOf(file)));
  readonly #rawImportLinesIn = memoize((file): number[] => rawImportLines(file, this.#textOf(file)));

  #textOf(file: string): string {
    return this.#context.project.files.text(file) ?? "";
  }
}

/** The roots that reach no syntax error. */
function withoutSyntaxErrors(roots: string[], report: TscReport, errors: TscError[]): string[] {
  const brokenFiles = errors.filter(isSyntaxError).map(({ file }) => file!);
  if (brokenFiles.length === 0) return roots;
  return roots.filter((root) => {
    const reach = reachOf(report, [root]);
    return !brokenFiles.some((file) => reach.has(file));
  });
}
