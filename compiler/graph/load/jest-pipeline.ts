// Which modules of Jest's files the project's own transformers make, and its resolver finds.
import { dirname, extname } from "node:path";
import type { Answers, ResolvedId } from "../../compat/probe/messages.ts";
import type { JestPipelineRules } from "../../compat/rules.ts";
import type { CompileOptions } from "../../compile/options.ts";
import { isOwn, type ModuleRef } from "../module.ts";
import { Pipeline, type PipelineSetting } from "./pipeline.ts";

export class JestPipeline extends Pipeline {
  readonly #rules: JestPipelineRules;
  readonly #transformed: RegExp[];
  readonly #ignored: RegExp[];

  constructor(rules: JestPipelineRules, setting: PipelineSetting) {
    super(rules, setting);
    this.#rules = rules;
    this.#transformed = rules.transformed.map((source) => new RegExp(source));
    this.#ignored = rules.ignored.map((source) => new RegExp(source));
  }

  takes({ file, as, alias }: ModuleRef): boolean {
    const matches = (pattern: RegExp): boolean => pattern.test(file);
    return as === undefined && !alias && this.#transformed.some(matches) && !this.#ignored.some(matches);
  }

  async load(ref: ModuleRef): Promise<Answers["load"] & Pick<CompileOptions, "format">> {
    const isEsModule = this.#isEsModule(ref.file);
    return { ...(await this.transform(ref, isEsModule)), format: isEsModule ? "module" : "detect" };
  }

  resolvesFor(importer: ModuleRef): boolean {
    const { resolves } = this.#rules;
    return !importer.alias && (resolves === "all" || (resolves === "own" && isOwn(importer)));
  }

  doubts(): boolean {
    return false;
  }

  protected idOf({ file }: ModuleRef): string {
    return file;
  }

  protected moduleOf({ id }: ResolvedId): ModuleRef {
    return { file: id };
  }

  #isEsModule(file: string): boolean {
    const { name, esModuleExtensions } = this.#rules;
    const extension = extname(file);
    if (!name.loadsEsModules) return false;
    if (extension === ".js") return this.project.packageScope(dirname(file))?.value("type") === "module";
    return extension === ".mjs" || esModuleExtensions.includes(extension);
  }
}
