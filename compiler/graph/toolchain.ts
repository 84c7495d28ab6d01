import { mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { withRoot } from "../../runtime/protocol/parts.ts";
import type { Cache } from "../cache/cache.ts";
import { checkByConfig } from "../check/by-config.ts";
import type { CheckContext, CheckResult } from "../check/context.ts";
import { checkWithDeno } from "../check/deno/check.ts";
import { Fingerprints } from "../check/inputs.ts";
import { denoTypes } from "../check/methods.ts";
import { type CheckSettings, checkSettings } from "../check/settings.ts";
import type { Rules } from "../compat/rules.ts";
import { isInNodeModules } from "../disk/paths.ts";
import { effectiveOptions, isNodeModuleKind, ownTypeScript } from "../project/effective-options.ts";
import { isTypeScriptFileName } from "../project/file-names.ts";
import type { Project } from "../project/project.ts";
import type { CompilerOptions, TsConfig } from "../project/tsconfig-file.ts";
import { TsConfigs } from "../project/tsconfig.ts";
import { DenoConfigs } from "../resolve/deno/configs.ts";
import { DenoResolver } from "../resolve/deno/resolver.ts";
import type { DenoWorkspace } from "../resolve/deno/workspace.ts";
import type { Conditions } from "../resolve/node-resolver.ts";
import type { Located } from "../resolve/resolution.ts";
import { Resolver } from "../resolve/resolver.ts";
import type { Emitted } from "../syntax/emitted.ts";
import { findDeno } from "../tools.ts";
import { memoize } from "../util/memoize.ts";
import { Precompiler } from "./load/deno-precompile.ts";
import { JestPipeline } from "./load/jest-pipeline.ts";
import type { Pipeline } from "./load/pipeline.ts";
import { VitePipeline } from "./load/vite-pipeline.ts";
import { ProgramCompiler } from "./load/whole-program.ts";

export type CompilerChoice = "auto" | "fast" | "tsc" | "runner";

export interface Environment {
  cache: Cache;
  compiler: CompilerChoice;
  /** A Deno project may run on another runtime than the rest. */
  conditions: Record<"inDenoProject" | "elsewhere", Conditions>;
  /** The absolute path of the tsconfig for all files, if one is given. */
  tsconfig?: string;
  /** In ms: how long another runner's plugin or transformer may take over one module. */
  pluginLimit?: number;
  /** A folder that the caller removes. */
  tempDir(): string;
}

/** How the files of one project, or of one Deno workspace in it, are resolved, compiled and checked. */
export class Toolchain {
  readonly project: Project;
  readonly deno: DenoWorkspace | undefined;
  readonly compiler: CompilerChoice;
  readonly resolver: Resolver;
  /** Set for the modules of another runner's files. */
  readonly rules: Rules | undefined;
  /** Set if that runner finds or makes any of them itself. */
  readonly pipeline: Pipeline | undefined;
  readonly precompiler: Precompiler | undefined;
  /** The test files of this build, from which a whole program starts. */
  testFiles: string[] = [];
  /** The setup files that are checked only for the types that they declare. */
  readonly lenders = new Set<string>();
  readonly #environment: Environment;
  readonly #configs: TsConfigs;
  readonly #fingerprints: Fingerprints;
  readonly #denoConfigs: DenoConfigs | undefined;

  constructor(project: Project, deno: DenoWorkspace | undefined, environment: Environment, rules?: Rules) {
    this.project = project;
    this.rules = withRoot(rules, project.root);
    this.deno = deno;
    this.compiler = environment.compiler;
    this.#environment = environment;
    this.#configs = new TsConfigs(project, environment.tsconfig ?? this.rules?.tsconfig);
    this.#fingerprints = new Fingerprints(project);
    this.#denoConfigs = deno && new DenoConfigs(deno);
    this.precompiler = deno && new Precompiler(deno, environment.cache, environment.tempDir);
    const conditions = environment.conditions[deno ? "inDenoProject" : "elsewhere"];
    this.resolver = new Resolver(
      project,
      this.#configs,
      conditions,
      this.rules ?? {},
      deno && ((node) => new DenoResolver(deno, node, conditions, environment.tempDir, rules?.importsStrictly)),
    );
    this.pipeline = this.#newPipeline();
  }

  #newPipeline(): Pipeline | undefined {
    const rules = this.rules?.pipeline;
    const { cache, tempDir, pluginLimit: limit } = this.#environment;
    const setting = { project: this.project, cache, tempDir, limit, optionsOf: (file: string) => this.optionsOf(file) };
    if (!rules) return undefined;
    return rules.kind === "vite" ? new VitePipeline(rules, setting) : new JestPipeline(rules, setting);
  }

  optionsOf(file: string): CompilerOptions {
    return this.#effectiveOptions(this.#configOf(file));
  }

  /** Whether one of the project's tsconfigs takes the file in. Its globs find JavaScript only if it allows that. */
  isIncluded(file: string): boolean {
    const config = this.#configOf(file);
    if (config.path === undefined || !this.#configs.includes(config, file)) return false;
    const { allowJs, checkJs } = config.options;
    return isTypeScriptFileName(file) || Boolean(allowJs ?? (checkJs || config.path.endsWith("jsconfig.json")));
  }

  /** The files that `tsc -p` would start from. */
  rootsOf(tsconfig: string): string[] {
    return this.#configs.checkedFiles(this.#configs.at(tsconfig));
  }

  /** Whether a tsconfig says that a bundler, and not Node, links this file. */
  isForBundler(file: string): boolean {
    const { module, moduleResolution } = this.optionsOf(file);
    if (this.#configOf(file).path === undefined) return false;
    return moduleResolution === undefined ? !isNodeModuleKind(module) : moduleResolution === "bundler";
  }

  /** What the tsc front end makes of a file. Unless `dependsOnTests`, it is not made again after an edit to a test. */
  emit({ file, url, extension }: Located, dependsOnTests: boolean): Promise<Emitted> {
    if (url === undefined) return this.#programOf(this.#configOf(file)).emit(file, dependsOnTests);
    // A fetched module's file has no extension, and its imports mean nothing to tsc, so it is compiled alone.
    const copy = join(mkdtempSync(join(this.#environment.tempDir(), "remote-")), `module${extension ?? ".ts"}`);
    writeFileSync(copy, this.project.files.text(file) ?? "");
    return this.#newProgram(this.#configs.defaults, [copy]).emit(copy, true);
  }

  /** Type-checks each group of test files, with one run of a checker for each tsconfig. */
  check(groups: string[][], listOnly: boolean): Promise<CheckResult>[] {
    const deno = this.deno && !listOnly ? findDeno() : undefined;
    if (deno === undefined) return checkByConfig(this.#checkContext, groups, listOnly);
    const errorsByGroup = checkWithDeno(deno, this.deno!, this.project.files, groups, this.#environment.tempDir());
    return groups.map(async (_, index) => ({ errors: (await errorsByGroup)[index]!, constEnums: [] }));
  }

  get #checkContext(): CheckContext {
    const { cache, tempDir } = this.#environment;
    return {
      lenders: this.lenders,
      project: this.project,
      configs: this.#configs,
      cache,
      fingerprints: this.#fingerprints,
      tempDir,
      isClassic: this.compiler === "tsc",
      configOf: (file) => this.#configOf(file),
      settingsOf: this.#settingsOf,
    };
  }

  #configOf(file: string): TsConfig {
    if (this.#denoConfigs) return this.#denoConfigs.forFile(file);
    return isInNodeModules(file) ? this.#configs.defaults : this.#configs.forFile(file);
  }

  readonly #effectiveOptions = memoize((config: TsConfig) =>
    effectiveOptions(config, config.path === undefined ? undefined : ownTypeScript(this.project, config.dir)),
  );

  readonly #settingsOf = memoize((config: TsConfig): CheckSettings => {
    const settings = checkSettings(
      this.project,
      config,
      this.resolver.pathsOf(config),
      this.resolver.node,
      this.rules?.checksDeclarations,
    );
    return this.deno ? { ...settings, globals: [denoTypes()] } : settings;
  });

  readonly #programOf = memoize((config: TsConfig): ProgramCompiler => {
    const own = this.testFiles.filter((file) => isTypeScriptFileName(file) && this.#configOf(file) === config);
    const roots = [...this.#configs.ambientFiles(config, own.map(dirname)), ...own];
    return this.#newProgram(config, roots);
  });

  #newProgram(config: TsConfig, roots: string[]): ProgramCompiler {
    return new ProgramCompiler(this.#checkContext, this.#settingsOf(config), roots, Boolean(this.rules?.keepsImports));
  }
}
