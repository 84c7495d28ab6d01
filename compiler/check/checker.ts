import { dirname } from "node:path";
import { type Cache, cacheKey } from "../cache/cache.ts";
import type { Diagnostic } from "../diagnostic.ts";
import { isInNodeModules } from "../disk/paths.ts";
import { memoize } from "../memoize.ts";
import { isDeclarationFileName } from "../project/file-names.ts";
import type { Project } from "../project/project.ts";
import type { TsConfig, TsConfigs } from "../project/tsconfig.ts";
import { Fingerprints } from "./fingerprint.ts";
import { checkMethods, type Learnt, type Method } from "./methods.ts";
import { type CheckSettings, fromPortablePath, portable, toPortablePath } from "./settings.ts";
import { isSyntaxError, reachOf, runTsc, type TscError, type TscReport } from "./tsc.ts";

export interface CheckResult {
  errors: Diagnostic[];
  /** The names of the `const enum`s that the files can see declared, but that have no code. */
  constEnums: string[];
}

export interface CheckContext {
  project: Project;
  configs: TsConfigs;
  cache: Cache;
  tempDir(): string;
  /** Use TypeScript 6 alone. */
  isClassic: boolean;
  /** Set while checking a file on behalf of another tsconfig, which must not be asked in turn. */
  isDeferred?: boolean;
  settingsOf(config: TsConfig): CheckSettings;
}

interface Entry {
  inputs: string[];
  fingerprint: string;
  constEnums: string[];
}

interface Request {
  roots: string[];
  key: string;
  resolve(result: CheckResult): void;
  errors: Diagnostic[];
  constEnums: string[];
}

const affectsGlobals = /^\s*declare\s+(global|module\s+["'])|^\/\/\/\s*<reference\s+lib/m;

/** Checks the packages of one tsconfig in one program, and gives each the errors in the files that it reaches. */
export class Checker {
  readonly #context: CheckContext;
  readonly #settings: CheckSettings;
  readonly #fingerprints: Fingerprints;
  readonly #learnt: Learnt = {};

  constructor(context: CheckContext, config: TsConfig) {
    this.#context = context;
    this.#settings = context.settingsOf(config);
    this.#fingerprints = new Fingerprints(context.project, this.#settings);
  }

  /** Each group of roots gets its result as soon as that is known. With `listOnly`, no errors are looked for. */
  check(groups: string[][], listOnly = false): Promise<CheckResult>[] {
    const { cache, project, configs, isClassic } = this.#context;
    const { config, nativeOptions, classicOptions, globals, own } = this.#settings;
    const ambient = [...globals, ...configs.ambientFiles(config, groups.flat().map(dirname))];
    const shared = cacheKey(
      "settings",
      portable(project.root, [nativeOptions, classicOptions, ambient, own, isClassic, listOnly]),
    );
    const pending: Request[] = [];
    const results = groups.map((roots) => {
      const key = cacheKey("check", shared, portable(project.root, roots));
      const entry = cache.getJson<Entry>(key);
      const isCurrent = entry && entry.fingerprint === this.#fingerprints.of(entry.inputs.map(this.#absolute));
      if (isCurrent) return Promise.resolve({ errors: [], constEnums: entry.constEnums });
      return new Promise<CheckResult>((resolve) => pending.push({ roots, key, resolve, errors: [], constEnums: [] }));
    });
    const work = pending.length > 0 ? this.#checkPending(pending, ambient, listOnly) : undefined;
    return results.map((result) => (work ? Promise.race([result, work.then(() => result)]) : result));
  }

  async #checkPending(requests: Request[], ambient: string[], listOnly: boolean): Promise<void> {
    let failing = requests;
    const roots = requests.flatMap((request) => request.roots);
    for (const method of checkMethods(roots, this.#context, this.#settings, this.#learnt)) {
      failing = await this.#attempt(
        listOnly ? { ...method, options: { ...method.options, noCheck: true } } : method,
        failing,
        ambient,
      );
      if (failing.length === 0 || listOnly) break;
    }
    for (const { resolve, errors, constEnums } of failing) resolve({ errors: listOnly ? [] : errors, constEnums });
  }

  /** Settles the requests that pass, and returns the others. */
  async #attempt(method: Method, requests: Request[], ambient: string[]): Promise<Request[]> {
    const { project, tempDir } = this.#context;
    const failed: Request[] = [];
    let extra = method.extraRoots();
    for (let open = requests; open.length > 0;) {
      const report = await runTsc(
        method.command,
        method.options,
        [...new Set([...ambient, ...extra, ...open.flatMap(({ roots }) => roots)])],
        project.root,
        tempDir(),
      );
      if (report.failures.length > 0) {
        this.#learnt.optionsWereRefused = true;
        // Errors that an earlier method found in the code say more than this one's refusal.
        for (const request of open)
          if (request.errors.length === 0)
            request.errors = report.failures.map((failure) => this.#placeInConfig(failure));
        return [...failed, ...open];
      }
      report.errors = report.errors.filter((error) => !this.#isAboutRawImport(error));
      this.#learnt.missesDeno ||= report.errors.some(({ message }) => /(name|namespace) 'Deno'/.test(message));
      const errors = await this.#underOwnConfigs(report.errors);
      const isMasked = errors.some(isSyntaxError);
      const errorsIn = (reach: Set<string>): TscError[] => errors.filter(({ file }) => reach.has(file!));
      const everywhere = reachOf(report, ambient);
      const masking = isMasked ? extra.filter((root) => errorsIn(reachOf(report, [root])).some(isSyntaxError)) : [];
      const undecided: Request[] = [];
      for (const request of open) {
        const reach = new Set([...reachOf(report, request.roots), ...everywhere]);
        const found = errorsIn(reach);
        request.constEnums = [...new Set([...reach].flatMap(this.#constEnumsIn))];
        if (found.length > 0) failed.push(Object.assign(request, { errors: found }));
        else if (isMasked) undecided.push(request);
        else this.#pass(request, reach, report);
      }
      // Nothing left to take out: the errors are in no file of ours, so they are everyone's.
      if (undecided.length === open.length && masking.length === 0)
        return [...failed, ...open.map((request) => Object.assign(request, { errors }))];
      extra = extra.filter((root) => !masking.includes(root));
      open = undecided;
    }
    return failed;
  }

  #pass({ key, resolve, constEnums }: Request, reach: Set<string>, report: TscReport): void {
    resolve({ errors: [], constEnums });
    // Globals from files that another package brought in may be what made this one pass.
    const inputs = new Set(reach);
    for (const file of report.imports.keys()) {
      if (reach.has(file) || !this.#affectsGlobals(file)) continue;
      for (
        let link: string | undefined = file;
        link !== undefined && !inputs.has(link);
        link = report.importedBy.get(link)
      )
        inputs.add(link);
    }
    const paths = [...inputs];
    if (!this.#fingerprints.areSettled(paths)) return;
    const entry: Entry = { inputs: paths.map(this.#portable), fingerprint: this.#fingerprints.of(paths), constEnums };
    this.#context.cache.putJson(key, entry);
  }

  /** A file of another project, as in a workspace, is judged by its own tsconfig. A dependency is not judged. */
  async #underOwnConfigs(errors: TscError[]): Promise<TscError[]> {
    const { configs } = this.#context;
    const result: TscError[] = [];
    for (const file of new Set(errors.map((error) => error.file!))) {
      // A dependency that cannot be parsed stops the whole check, so that much must be said of it.
      if (isInNodeModules(file) && !errors.some((error) => error.file === file && error.code < 1200)) continue;
      const config = isDeclarationFileName(file) || isInNodeModules(file) ? undefined : configs.forFile(file);
      const isForeign =
        config?.path !== undefined &&
        config !== this.#settings.config &&
        this.#settings.config.path !== undefined &&
        !this.#context.isDeferred;
      const own = isForeign
        ? (await new Checker({ ...this.#context, isDeferred: true }, config).check([[file]])[0]!).errors
        : errors;
      result.push(...(own as TscError[]).filter((error) => error.file === file));
    }
    return result;
  }

  /** TypeScript does not know that a file can be imported as text or bytes. */
  #isAboutRawImport({ code, file, line }: TscError): boolean {
    const text = code === 2307 ? this.#context.project.files.text(file!)?.split("\n")[line! - 1] : undefined;
    return /\btype["']?\s*:\s*["'](text|bytes)["']/.test(text ?? "");
  }

  /** Points an error in our temporary tsconfig at the line of the project's that caused it. */
  #placeInConfig({ message }: TscError): Diagnostic {
    const { origins, path } = this.#settings.config;
    const key = [...message.matchAll(/'(?:--)?(\w+)/g)]
      .map((match) => match[1]!)
      .find((name) => Object.hasOwn(origins, name));
    return key === undefined
      ? { file: path, message }
      : origins[key]!.errorAt(["compilerOptions", key], message).diagnostics[0]!;
  }

  readonly #absolute = memoize((path): string => fromPortablePath(this.#context.project.root, path));
  readonly #portable = memoize((path): string => toPortablePath(this.#context.project.root, path));

  readonly #traits = memoize((file): { affectsGlobals: boolean; constEnums: string[] } => {
    const text = file.endsWith(".json") ? "export" : (this.#context.project.files.text(file) ?? "");
    const pattern = isDeclarationFileName(file) ? /\bconst\s+enum\s+([\w$]+)/g : /\bdeclare\s+const\s+enum\s+([\w$]+)/g;
    return {
      affectsGlobals: affectsGlobals.test(text) || !/^\s*(import|export)\b/m.test(text),
      constEnums: text.includes("enum") ? [...text.matchAll(pattern)].map((match) => match[1]!) : [],
    };
  });

  readonly #constEnumsIn = (file: string): string[] => this.#traits(file).constEnums;
  readonly #affectsGlobals = (file: string): boolean => this.#traits(file).affectsGlobals;
}
