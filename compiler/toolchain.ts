import { mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Cache } from "./cache/cache.ts";
import { type CheckContext, Checker, type CheckResult } from "./check/checker.ts";
import { type CheckSettings, checkSettings } from "./check/settings.ts";
import type { Emitted } from "./compile/emitted.ts";
import { ProgramCompiler } from "./compile/programs.ts";
import { checkWithDeno } from "./deno/check.ts";
import { DenoResolver } from "./deno/resolver.ts";
import type { DenoWorkspace } from "./deno/workspace.ts";
import { diagnosticsOf } from "./diagnostic.ts";
import { isInNodeModules } from "./disk/paths.ts";
import { ownPackageDir } from "./installation.ts";
import { memoize } from "./memoize.ts";
import { effectiveOptions, ownTypeScript } from "./project/effective-options.ts";
import type { Project } from "./project/project.ts";
import { type CompilerOptions, type TsConfig, TsConfigs } from "./project/tsconfig.ts";
import { type Located, Resolver } from "./resolve/resolver.ts";
import { findDeno } from "./tools.ts";

export type CompilerChoice = "auto" | "fast" | "tsc";

export interface Environment {
  cache: Cache;
  compiler: CompilerChoice;
  /** A folder that the caller removes. */
  tempDir(): string;
}

/** How the files of one project, or of one Deno workspace in it, are resolved, compiled and checked. */
export class Toolchain {
  readonly project: Project;
  readonly deno: DenoWorkspace | undefined;
  readonly compiler: CompilerChoice;
  readonly resolver: Resolver;
  /** The test files of this build, from which a whole program starts. */
  testFiles: string[] = [];
  readonly #environment: Environment;
  readonly #configs: TsConfigs;

  constructor(project: Project, deno: DenoWorkspace | undefined, environment: Environment) {
    this.project = project;
    this.deno = deno;
    this.compiler = environment.compiler;
    this.#environment = environment;
    this.#configs = new TsConfigs(project);
    this.resolver = new Resolver(
      project,
      this.#configs,
      deno && ((node) => new DenoResolver(deno, node, environment.tempDir)),
    );
  }

  optionsOf(file: string): CompilerOptions {
    return this.#effectiveOptions(this.#configOf(file));
  }

  /** What the tsc front end makes of a file. */
  emit({ file, url, extension }: Located): Promise<Emitted> {
    if (url === undefined) return this.#programOf(this.#configOf(file)).emit(file);
    // A fetched module's file has no extension, and its imports mean nothing to tsc, so it is compiled alone.
    const copy = join(mkdtempSync(join(this.#environment.tempDir(), "remote-")), `module${extension ?? ".ts"}`);
    writeFileSync(copy, this.project.files.text(file) ?? "");
    return new ProgramCompiler(
      this.project,
      this.#environment.cache,
      this.#settingsOf(this.#configs.defaults),
      [copy],
      this.#environment.tempDir,
    ).emit(copy);
  }

  /** Type-checks each group of test files, with one run of a checker for each tsconfig. */
  check(groups: string[][], listOnly: boolean): Promise<CheckResult>[] {
    const deno = this.deno && !listOnly ? findDeno() : undefined;
    if (deno !== undefined) {
      const all = checkWithDeno(deno, this.deno!, groups, this.#environment.tempDir());
      return groups.map(async (_, index) => ({ errors: (await all)[index]!, constEnums: [] }));
    }
    const parts = groups.map((): Promise<CheckResult>[] => []);
    const byConfig = new Map<TsConfig, Map<number, string[]>>();
    const attempt = (index: number[], action: () => void): void => {
      try {
        action();
      } catch (error) {
        for (const one of index) parts[one]!.push(Promise.resolve({ errors: diagnosticsOf(error), constEnums: [] }));
      }
    };
    groups.forEach((files, index) =>
      attempt([index], () => {
        for (const file of files) {
          const config = this.#configOf(file);
          const roots = byConfig.get(config) ?? byConfig.set(config, new Map()).get(config)!;
          roots.set(index, [...(roots.get(index) ?? []), file]);
        }
      }),
    );
    for (const [config, roots] of byConfig) {
      const indexes = [...roots.keys()];
      attempt(indexes, () =>
        new Checker(this.#checkContext, config)
          .check([...roots.values()], listOnly)
          .forEach((result, at) => parts[indexes[at]!]!.push(result)),
      );
    }
    return parts.map(async (pending) => {
      const results = await Promise.all(pending);
      return {
        errors: results.flatMap(({ errors }) => errors),
        constEnums: results.flatMap(({ constEnums }) => constEnums),
      };
    });
  }

  get #checkContext(): CheckContext {
    const { cache, tempDir } = this.#environment;
    return {
      project: this.project,
      configs: this.#configs,
      cache,
      tempDir,
      isClassic: this.compiler === "tsc",
      settingsOf: this.#settingsOf,
    };
  }

  #configOf(file: string): TsConfig {
    if (this.deno) return this.#denoConfig(JSON.stringify(this.deno.compilerOptions(file)));
    return isInNodeModules(file) ? this.#configs.defaults : this.#configs.forFile(file);
  }

  /** A deno.json in a tsconfig's terms: its options without Deno's libraries, and its local imports as `paths`. */
  readonly #denoConfig = memoize((json: string): TsConfig => {
    const { lib: _, types: __, jsxImportSourceTypes: ___, ...options } = JSON.parse(json) as CompilerOptions;
    const { importMap, memberExports, dir } = this.deno!;
    const entries = [
      ...memberExports,
      ...[importMap.imports, ...Object.values(importMap.scopes)].flatMap((table) => Object.entries(table)),
    ];
    const paths: Record<string, string[]> = {};
    for (const [key, url] of entries.filter(([name, target]) => target.startsWith("file:") && !name.includes(":"))) {
      const wildcard = key.endsWith("/") ? "*" : "";
      (paths[key + wildcard] ??= []).push(fileURLToPath(url) + wildcard);
    }
    const jsx = options.jsx === "precompile" ? "react-jsx" : options.jsx;
    return {
      dir,
      options: { ...options, jsx, paths, resolveJsonModule: true, types: [] },
      include: [],
      references: [],
      origins: {},
    };
  });

  readonly #effectiveOptions = memoize((config: TsConfig) =>
    effectiveOptions(config, config.path === undefined ? undefined : ownTypeScript(this.project, config.dir)),
  );

  readonly #settingsOf = memoize((config: TsConfig): CheckSettings => {
    const settings = checkSettings(this.project, config, this.resolver.pathsOf(config), this.resolver.node);
    return this.deno ? { ...settings, globals: [join(ownPackageDir("@types/deno"), "index.d.ts")] } : settings;
  });

  readonly #programOf = memoize((config: TsConfig): ProgramCompiler => {
    const own = this.testFiles.filter((file) => /\.[mc]?tsx?$/.test(file) && this.#configOf(file) === config);
    const roots = [...this.#configs.ambientFiles(config, own.map(dirname)), ...own];
    return new ProgramCompiler(
      this.project,
      this.#environment.cache,
      this.#settingsOf(config),
      roots,
      this.#environment.tempDir,
    );
  });
}
