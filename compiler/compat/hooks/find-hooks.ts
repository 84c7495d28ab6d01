// Mocha and node:test leave loading to Node, where a hook may change any module. Ours are compiled beforehand, so only
// the runner itself can honour such a hook.
import { isBuiltin } from "node:module";
import { dirname } from "node:path";
import { isCompiler } from "../../../runtime/protocol/compilers.ts";
import { isInNodeModules, relativePath } from "../../disk/paths.ts";
import { isSourceFileName } from "../../project/file-names.ts";
import { NodeResolver } from "../../resolve/node-resolver.ts";
import { memoize } from "../../util/memoize.ts";
import type { RunnerContext } from "../runner-project.ts";
import { CompilerSettings } from "./compiler-settings.ts";

export class HookFinder {
  readonly settings: CompilerSettings;
  readonly #context: RunnerContext;
  readonly #resolver = new NodeResolver();

  /** `folder` is the runner's working folder, and `env` has the variables of its script. */
  constructor(context: RunnerContext, folder: string, env: Record<string, string> | undefined) {
    this.#context = context;
    this.settings = new CompilerSettings(context, folder, { ...process.env, ...env });
  }

  /** Looks at all that the preloads reach, but only at the entry of a package that they use. Each hook is a noun. */
  async inPreloads(preloads: string[]): Promise<string[]> {
    const followed = new Set(preloads);
    const entries: string[] = [];
    for (const file of followed) {
      const { specifiers } = await this.#context.signsOf(file);
      for (const specifier of specifiers) {
        const imported = this.#resolve(file, specifier);
        if (imported === undefined) continue;
        if (specifier.startsWith(".") || !isInNodeModules(imported)) followed.add(imported);
        else entries.push(imported);
      }
    }
    return this.#inFiles([...followed, ...entries]);
  }

  /** Looks at the tests and at the helpers that they import. A hook further in is caught as it is registered. */
  async inTests(tests: string[]): Promise<string[]> {
    const helpers = await Promise.all(tests.map((file) => this.helpersOf(file)));
    return this.#inFiles([...tests, ...helpers.flat()]);
  }

  /** The files that it imports by a relative path. */
  readonly helpersOf = memoize(async (file): Promise<string[]> => {
    const { specifiers } = await this.#context.signsOf(file);
    const relative = specifiers.filter((specifier) => specifier.startsWith("."));
    return relative.flatMap((specifier) => this.#resolve(file, specifier) ?? []);
  });

  async #inFiles(files: string[]): Promise<string[]> {
    const found = await Promise.all([...new Set(files)].map(this.#inFile));
    return [...new Set(found.flat())];
  }

  readonly #inFile = memoize(async (file): Promise<string[]> => {
    const { changing, compilers } = (await this.#context.signsOf(file)).hooks;
    const place = relativePath(this.#context.project.root, file).replace(/^.*node_modules\//, "");
    return [...changing.map((hook) => `${hook} in ${place}`), ...this.settings.unsupportedBy(compilers)];
  });

  /** Gives only code. A compiler is judged by its settings, and pirates by who uses it. */
  #resolve(importer: string, specifier: string): string | undefined {
    if (isBuiltin(specifier) || isCompiler(specifier) || specifier === "pirates") return undefined;
    const folder = dirname(importer);
    const path =
      this.#resolver.resolve(folder, specifier, "import").path ??
      this.#resolver.resolve(folder, specifier, "require").path;
    return path !== undefined && isSourceFileName(path) ? path : undefined;
  }
}
